import { readName, type Card } from '#model/people';
import { Problem } from '#platform/problems';

/** A card, or what was wrong with one. `place` is as "Card 3" or "Row 4". */
export interface Entry {
  place: string;
  card?: Card;
  problem?: string;
}

/** Of what is kept of a file. Photos and notes are passed over as they come, and do not count. */
export const MAX_TEXT_BYTES = 20_000_000;

export const tooMuchText = (): Problem =>
  new Problem('too_large', `The file has over ${MAX_TEXT_BYTES / 1e6} MB of text. Split it.`);

export interface NameParts extends Partial<Record<'full' | 'given' | 'middle' | 'family' | 'nickname', string>> {
  company?: string;
}

/** Chinese, Japanese and Korean names have the family's first, and no space. */
const EAST_ASIAN = /^[\p{scx=Han}\p{scx=Hangul}\p{scx=Hiragana}\p{scx=Katakana}]+$/u;

/** Empty if it has none. */
export function nameFrom({ full, nickname, company, ...parts }: NameParts): string {
  const [given = '', middle = '', family = ''] = [parts.given, parts.middle, parts.family].map((each) => each?.trim());
  const whole = family + middle + given;
  const joined = EAST_ASIAN.test(whole) ? whole : `${given} ${middle} ${family}`;
  return [full, joined, nickname, company].map((each) => readName(each ?? '')).find(Boolean) ?? '';
}
