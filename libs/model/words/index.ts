export { fold } from './fold.ts';
export { domainMarkFor, MAX_FUZZY_WORDS, nameWords, readingsOf, type Reading } from './fuzzy.ts';
export { normalize } from './normalize.ts';
export { numberBudget, numberSpellings } from './numbers.ts';
export { spellOutUmlauts, withOptionalUmlauts } from './umlauts.ts';
export { documentWords, storedWords, wordsOf, wordText } from './words.ts';
