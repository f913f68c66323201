/**
 * A name with typing errors, as regular expressions that PostgreSQL and JavaScript read alike. Each word may have one
 * letter wrong, missing, extra or swapped, and the words may come in any order.
 */
import { fold } from './fold.ts';

/** PostgreSQL keeps 32 compiled expressions, and a name needs about three for each of its words. */
export const MAX_FUZZY_WORDS = 10;
/** A longer word is encoded data and no name. Its expression would grow with the square of its length. */
const LONGEST_WORD = 40;

// Spelt out, because a trigram index makes use of a word's edges only where it can list the characters around it.
// What it leaves in a word means nothing special in an expression, so words need no escaping.
const GAP = '[\\n -/:-@\\[-`{-~]';
const [START, END] = [`(?:^|${GAP})`, `(?:$|${GAP})`];
const GAPS = new RegExp(`(?:${GAP}|\\s)+`);

export interface Reading {
  /** One name or address must match all of these. */
  words: string[];
  /** Whatever matches the words matches this too, and an index can answer it. */
  anchor: string;
}

export function nameWords(text: string): string[] {
  return fold(text).split(GAPS).filter(Boolean);
}

/** The text as it was typed, and with each space taken for a slip. None for a number, where one digit is someone else. */
export function readingsOf(text: string): Reading[] {
  const typed = nameWords(text).map((word) => Array.from(word));
  if (!/\p{L}/u.test(text) || typed.some((word) => word.length > LONGEST_WORD)) return [];
  const joined = typed.slice(1).map((word, index) => typed.toSpliced(index, 2, [...(typed[index] ?? []), ...word]));
  return [typed, ...joined].flatMap((all) => {
    const words = all.filter((word) => word.length > 1).sort((a, b) => b.length - a.length);
    const [longest = [], second] = words;
    if (longest.length < 3 && !second) return [];
    const isSlight = !second && longest.length === 3;
    // A middle initial may well be missing from the stored name. Beside a single word, one must start another.
    const initials = second ? [] : all.filter((word) => word.length === 1).flat();
    return {
      words: [
        ...words.map((word) => `${START}(?:${variantsOf(word, isSlight).join('|')})${END}`),
        ...(initials.length > 0 ? [`${START}(?:${initials.join('|')})`] : []),
      ],
      anchor: anchorOf(longest),
    };
  });
}

/** With three letters and nothing else to go by, a wrong or an extra one would make it anybody's name. */
function variantsOf(word: readonly string[], isSlight: boolean): string[] {
  const edited = (at: number, removed: number, ...put: string[]): string =>
    word.toSpliced(at, removed, ...put).join('');
  return word.flatMap((letter, at) => [
    ...(isSlight ? [] : [edited(at, 1, '.?')]),
    edited(at, 1, letter, '.?'),
    ...(at === 0 ? [edited(0, 0, '.')] : [edited(at - 1, 2, letter, word[at - 1] ?? '')]),
  ]);
}

/** One slip leaves whole either what comes before the middle letter, or what comes after it. */
function anchorOf(word: readonly string[]): string {
  const middle = (word.length - 1) >> 1;
  return `${START}${word.slice(0, middle).join('')}|${word.slice(middle + 1).join('')}${END}`;
}

/** Where a stored name or address ends, for misspellings. A domain is no part of a name, or Tom would be at every ".com". */
export function domainMarkFor(text: string): string {
  return text.includes('@') ? '\n' : '@';
}
