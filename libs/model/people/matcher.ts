/**
 * Whom a text means. Paths, `participant`, `fuzzy`, phrases, slices and MCP all ask this, and the provider's SQL is made
 * from the same spellings, digits and readings.
 */
import { searchDigits } from '#model/addresses';
import { domainMarkFor, fold, nameWords, readingsOf, spellOutUmlauts, type Reading } from '#model/words';
import { distinct } from '#platform/collections';

/** How well a name or an address answers to a text. The higher, the better. */
export const LIKENESS = { none: 0, domain: 1, misspelt: 2, part: 3, words: 4, whole: 5 } as const;

export interface MatcherOptions {
  fuzzy?: boolean;
  /** Where the phones' numbers are dialled. */
  regions?: readonly (string | null)[];
}

/** A name or a text as it is compared: folded, and with its umlauts also spelt out. */
export function spellingsOfName(name: string): string[] {
  // A line break parts one name from the next in a message's row, so no match may span one.
  return distinct([name, spellOutUmlauts(name)].map((each) => fold(each).replaceAll('\n', ' ')));
}

export class Matcher {
  readonly spellings: string[];
  /** None unless typing errors are forgiven. */
  readonly readings: Reading[];
  readonly domainMark: string;
  private readonly digits: string[];
  private patterns: { anchor: RegExp; words: RegExp[] }[] | undefined;

  constructor(
    readonly text: string,
    { fuzzy = false, regions = [] }: MatcherOptions = {},
  ) {
    this.spellings = spellingsOfName(text);
    this.readings = fuzzy ? readingsOf(text) : [];
    this.domainMark = domainMarkFor(text);
    this.digits = distinct([...regions, null].flatMap((region) => this.digitsIn(region) ?? []));
  }

  /** What a stored number contains if the text spells it, or a part of it. */
  digitsIn(region: string | null): string | null {
    return searchDigits(this.text, region);
  }

  /** For one of a name's `spellingsOfName`. */
  matches(spelling: string): boolean {
    return this.contains(spelling) || this.resembles(spelling);
  }

  /** For an address in lower case. */
  matchesAddress(address: string): boolean {
    return this.matches(address) || (!address.includes('@') && this.digits.some((each) => address.includes(each)));
  }

  likenessOfName(name: string): number {
    return Math.max(...spellingsOfName(name).map((spelling) => this.likenessOf(spelling)));
  }

  likenessOfAddress(address: string): number {
    const folded = fold(address);
    if (!this.matchesAddress(folded)) return LIKENESS.none;
    if (!folded.includes('@') && this.digits.some((each) => folded.endsWith(each))) return LIKENESS.whole;
    const [own = ''] = folded.split(this.domainMark);
    return this.likenessOf(own) || (own === folded ? LIKENESS.part : LIKENESS.domain);
  }

  private likenessOf(spelling: string): number {
    if (!this.matches(spelling)) return LIKENESS.none;
    const words = nameWords(spelling);
    const wanted = this.spellings
      .map(nameWords)
      .find((each) => each.length > 0 && each.every((word) => words.includes(word)));
    if (wanted) return wanted.length > 1 && wanted.length === words.length ? LIKENESS.whole : LIKENESS.words;
    return this.contains(spelling) ? LIKENESS.part : LIKENESS.misspelt;
  }

  private contains(spelling: string): boolean {
    return this.spellings.some((each) => spelling.includes(each));
  }

  private resembles(spelling: string): boolean {
    this.patterns ??= this.readings.map(({ anchor, words }) => ({
      anchor: new RegExp(anchor, 'u'),
      words: words.map((word) => new RegExp(word, 'u')),
    }));
    return this.patterns.some(({ anchor, words }) => {
      if (!anchor.test(spelling)) return false;
      const [own = ''] = spelling.split(this.domainMark, 1);
      return words.every((word) => word.test(own));
    });
  }
}
