import fc from 'fast-check';
import { readingsOf } from './fuzzy.ts';

const letter = fc.constantFrom(...'abcdeжя');
const word = fc.array(letter, { minLength: 4, maxLength: 9 }).map((letters) => letters.join(''));
const SLIPS = [
  (text, at, key) => text.slice(0, at) + key + text.slice(at + 1),
  (text, at, key) => text.slice(0, at) + key + text.slice(at),
  (text, at) => text.slice(0, at) + text.slice(at + 1),
  (text, at) => text.slice(0, at) + text.charAt(at + 1) + text.charAt(at) + text.slice(at + 2),
];

it('finds a name through any one slip, in either order, and by a reading whose anchor holds too', () => {
  const slip = fc.tuple(fc.constantFrom(...SLIPS), fc.nat(), letter);
  fc.assert(
    fc.property(word, word, slip, (first, last, [make, at, key]) => {
      const name = `${first} ${last}`;
      const typed = make(name, at % name.length, key);
      const finds = (stored) =>
        readingsOf(typed).some(({ anchor, words }) =>
          [anchor, ...words].every((each) => new RegExp(each, 'u').test(stored)),
        );

      expect(finds(name)).toBe(true);
      if (typed.includes(' ')) expect(finds(`${last}, ${first}`)).toBe(true);
    }),
    { seed: 8, numRuns: 300 },
  );
});
