export { AddressBook } from './address-book.ts';
export { bestMatches, type BestMatches, type Correspondent } from './correspondents.ts';
export { LIKENESS, Matcher } from './matcher.ts';
export { PEOPLE_LIMITS, readAddress, readName, type Card, type Person } from './person.ts';
