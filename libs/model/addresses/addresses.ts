import { isSupportedCountry, parseDigits } from 'libphonenumber-js/max';
import { field } from '#model/messages';
import { distinct, Memo } from '#platform/collections';
import { asDialled, formerForms, meantNumber, storedForm } from './numbers.ts';

const LONGEST_SHORT_CODE = 6;
/** This many digits at the end of a number are the same with or without its country code, in nearly every country. */
const TAIL_DIGITS = 7;

const DIRECTION_MARKS = /[\u200e\u200f\u202a-\u202e\u2066-\u2069]/g;
/** A `tel:` URL, or an MMS address with its type. */
const NUMBER = /^(?:tel:)?(\(?[+＋])?([\p{Nd}\p{Pd}\s()./]{1,60}?)(?:\/TYPE=PLMN)?$/iu;

/** Of one address. For nearly all, the three are the same. */
interface Forms {
  stored: string;
  toDial: string;
  former: string;
}

/** Parsing a number costs more than reading a whole record, and a backup names the same few again and again. */
const remembered = new Memo<Forms>(2_000_000);

/** Whether `normalizeAddress` knows how numbers are dialled in a region. */
export function isRegion(region: string): boolean {
  return isSupportedCountry(region.toUpperCase());
}

/** The country of a number that has its country code. */
export function regionOf(number: string): string | null {
  return meantNumber(dialledForm(number) ?? '', null)?.country ?? null;
}

/** E.164 where it can be, and else a number's bare digits. Short codes, names and mail addresses stay as they came. */
export function normalizeAddress(text: string, region?: string | null): string {
  return formsOf(text, region).stored;
}

/** As `normalizeAddress`, but an Argentine number stays in the form that was given, since carriers differ in which they take. */
export function numberToDial(text: string, region?: string | null): string {
  return formsOf(text, region).toDial;
}

/** What release 0.1.0 made of an address. The keys of its messages were made from that. */
export function formerAddress(text: string, region?: string | null): string {
  return formsOf(text, region).former;
}

/** Each form that rows may have of this one address: until a rebuild, some are as release 0.1.0 made them. */
export function storedSpellings(text: string, region?: string | null): string[] {
  const { stored, former } = formsOf(text, region);
  return distinct([stored, former, ...(/^\+\d+$/.test(stored) ? formerForms(stored) : [])]);
}

/** A number's digits, after a plus if it has one. Null if the text is no number. */
export function numberDigits(text: string): string | null {
  return dialledForm(text.replace(DIRECTION_MARKS, '').trim());
}

/** Whether it is a whole number of a kind that exists. */
export function isValidNumber(text: string, region?: string | null): boolean {
  const dialled = numberDigits(text);
  return dialled !== null && !isShortCode(dialled) && (meantNumber(dialled, region)?.isValid() ?? false);
}

function formsOf(text: string, region: string | null | undefined): Forms {
  const address = field(text.replace(DIRECTION_MARKS, ''));
  const dialled = dialledForm(address);
  if (dialled === null || isShortCode(dialled)) return { stored: address, toDial: address, former: address };
  return remembered.get(`${region ?? ''} ${dialled}`, () => {
    const number = meantNumber(dialled, region);
    const former = asDialled(dialled, region)?.number ?? dialled;
    return { stored: number ? storedForm(number) : dialled, toDial: number?.number ?? dialled, former };
  });
}

/**
 * The digits that a stored address contains if it is the number, or has the part of a number, that `text` spells.
 * Null if `text` is no number.
 */
export function searchDigits(text: string, region?: string | null): string | null {
  const dialled = numberDigits(text);
  if (dialled === null) return null;
  if (isShortCode(dialled)) return dialled;
  // In Argentina, 011 is the code of Buenos Aires.
  const local = meantNumber(dialled, region);
  const whole = local?.isValid() ? local : (meantNumber(dialled.replace(/^(00|011)/, '+'), null) ?? local);
  if (!whole) return dialled.replace(/^(\+|0{1,2})/, '');
  return whole.country === 'AR' ? whole.nationalNumber.slice(-10) : whole.nationalNumber;
}

/** The form in which two normalised addresses are compared. */
export function comparable(address: string): string {
  return address.toLowerCase();
}

/** What is left of an address however it is spelled, and whatever the region. Different numbers can share it. */
export function tailOf(address: string): string {
  return dialledForm(address)?.slice(-TAIL_DIGITS) ?? comparable(address);
}

/** For normalised addresses. Without a region, one of the two may lack its country code. */
export function isSameAddress(a: string, b: string): boolean {
  return a.startsWith('+') === b.startsWith('+') ? comparable(a) === comparable(b) : tailOf(a) === tailOf(b);
}

/** `isSameAddress` against many addresses, in a time that does not grow with their number. */
export function sameAsAnyOf(addresses: readonly string[]): (address: string) => boolean {
  const isWhole = (address: string): boolean => address.startsWith('+');
  const spellings = new Set(addresses.map(comparable));
  const tails = new Set(addresses.map((address) => `${isWhole(address)} ${tailOf(address)}`));
  return (address) => spellings.has(comparable(address)) || tails.has(`${!isWhole(address)} ${tailOf(address)}`);
}

/** ASCII digits, after a plus if there is one. */
function dialledForm(address: string): string | null {
  if (/^\+?\d{1,60}$/.test(address)) return address;
  const [, plus, written = ''] = NUMBER.exec(address) ?? [];
  const digits = parseDigits(plus ? written.replace('(0)', '') : written);
  if (digits === '') return null;
  return plus ? `+${digits}` : digits;
}

function isShortCode(dialled: string): boolean {
  return !dialled.startsWith('+') && dialled.length <= LONGEST_SHORT_CODE;
}
