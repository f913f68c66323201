import { LIKENESS, Matcher } from './matcher.ts';

it.each([
  ['Lee Ann', 'Ann Lee', 'whole'],
  ['ann', 'Ann Lee', 'words'],
  ['mueller', 'Eva Müller', 'words'],
  ['Müller', 'Eva Mueller', 'words'],
  ['ann', 'Hannah', 'part'],
  ['Jhon Smtih', 'John Smith', 'misspelt'],
  ['jon', 'John Smith', 'misspelt'],
  ['John Q Smyth', 'John Smith', 'misspelt'],
  ['J Smyth', 'John Smith', 'misspelt'],
  ['Yn Ho', 'Yen Ho', 'misspelt'],
  ['K Smyth', 'John Smith', 'none'],
  ['Tom Lane', 'line@example.com', 'none'],
  ['tom', 'Tim Smith', 'none'],
  ['Jane Smith', 'John Smith', 'none'],
  ['5550143', '5550144', 'none'],
  ['.*', 'John Smith', 'none'],
  ['(j[o\\', 'John Smith', 'none'],
])('judges "%s" against "%s" as %s', (text, name, likeness) => {
  expect(new Matcher(text, { fuzzy: true }).likenessOfName(name)).toBe(LIKENESS[likeness]);
});

it.each([
  ['(202) 555-0143', '+12025550143', 'whole'],
  ['0202', '+12025550143', 'none'],
  ['2555', '+12025550143', 'part'],
  ['ann', 'ann.lee@example.org', 'words'],
  ['ann', 'joanna@example.org', 'part'],
  ['ann', 'info@annex.example', 'domain'],
  ['ann@example.org', 'Ann@example.org', 'whole'],
  ['ann@example.org', 'joann@example.org', 'part'],
  ['5550143', '5550143@example.org', 'words'],
])('judges "%s" against the address %s as %s', (text, address, likeness) => {
  expect(new Matcher(text, { regions: ['US'] }).likenessOfAddress(address)).toBe(LIKENESS[likeness]);
});

it('forgives nothing unless it is told to', () => {
  expect(['Jhon', 'Smith John'].map((text) => new Matcher(text).likenessOfName('John Smith'))).toEqual([0, 0]);
});
