import { isValidNumber, normalizeAddress, numberDigits } from '#model/addresses';

/** Someone in an owner's address book. */
export interface Person {
  id: string;
  name: string;
  /** Mail addresses in lower case, and numbers as messages have them. */
  addresses: string[];
}

/** A person as a file or a phone's backup gives them. Its addresses are as they were written. */
export interface Card {
  name: string;
  addresses: string[];
  /** The file's own id for it. */
  uid?: string;
}

/** A gateway holds a user's whole address book in memory. Google's own limit is 25,000 contacts too. */
export const PEOPLE_LIMITS = { people: 25_000, addresses: 100_000, addressesOfOne: 100, nameLength: 200 };

const MAX_ADDRESS_LENGTH = 320;
const MAIL_ADDRESS = /^[^\s@<>,;:()\p{Cc}]+@[^\s@<>,;:()\p{Cc}]+$/u;
/** A pause, a URI's parameter or an extension, none of which is part of the number that a text comes from. */
const AFTER_A_NUMBER = /[,;pw]|\b(?:x|ext)|(?<=\d)x/i;

/**
 * An address or a number in the form that messages have it, or null if it is neither. A national number is read in the
 * first of the regions in which it exists.
 */
export function readAddress(written: string, regions: readonly string[]): string | null {
  const text = written.replace(/\p{Cf}/gu, '').trim();
  if (text.length > MAX_ADDRESS_LENGTH) return null;
  if (text.includes('@')) {
    const address = (/<([^<>]*)>$/.exec(text)?.[1] ?? text).replace(/^(mailto|smtp):/i, '').trim();
    return MAIL_ADDRESS.test(address) ? address.toLowerCase() : null;
  }
  // Spreadsheets keep a leading plus or zero with an apostrophe, or with a formula.
  const [number = ''] = text.replace(/^(tel:|'|=")|"$/gi, '').split(AFTER_A_NUMBER, 1);
  const digits = numberDigits(number);
  if (digits === null || digits.length < 3) return null;
  const region = digits.startsWith('+') ? undefined : regions.find((each) => isValidNumber(digits, each));
  const abroad = digits.replace(/^00/, '+');
  return normalizeAddress(!region && isValidNumber(abroad) ? abroad : digits, region ?? regions[0]);
}

/** On one line, and without the characters that could reorder the words around it. */
export function readName(written: string): string {
  return written
    .slice(0, 10 * PEOPLE_LIMITS.nameLength)
    .replace(/[\p{Cc}\s\u202a-\u202e\u2066-\u2069]+/gu, ' ')
    .trim()
    .slice(0, PEOPLE_LIMITS.nameLength)
    .toWellFormed();
}
