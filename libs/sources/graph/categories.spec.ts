import fc from 'fast-check';
import { KEYWORD } from '#model/messages';
import { categoryOf, changedCategories, keywordOf } from './categories.ts';

it('writes any category as an atom that leads back to it', () => {
  const piece = fc.constantFrom('a', 'Z', '_', '=', '41', ' x', 'é', '緑', '🙂', '(', '\\', '%');
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 7 }), (pieces) => {
      const category = `c${pieces.join('')}`;
      expect([KEYWORD.test(keywordOf(category)), categoryOf(keywordOf(category))]).toEqual([true, category]);
    }),
    { seed: 1, numRuns: 500 },
  );
});

it('changes only the categories that are named, in any letter case', () => {
  const change = { add: ['\\Seen', 'to_do', 'KEPT'], remove: ['red_category'] };

  expect(changedCategories(['Red category', 'Kept', 'x'.repeat(200)], change)).toEqual([
    'Kept',
    'x'.repeat(200),
    'to do',
  ]);
});

it.each(['a=41', 'a,b', '_a', 'a=FF'])('refuses the keyword %s, which would come back as another', (keyword) => {
  expect(() => categoryOf(keyword)).toThrow('no category');
});
