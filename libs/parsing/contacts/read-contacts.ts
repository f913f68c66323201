import { PEOPLE_LIMITS, readAddress, type Card } from '#model/people';
import { decodeText } from '#parsing/documents';
import { asUtf8 } from '#parsing/sms-formats';
import { distinct } from '#platform/collections';
import { Problem } from '#platform/problems';
import { pacer } from '#platform/timing';
import { findHeadings, readCsv } from './csv.ts';
import { MAX_TEXT_BYTES, tooMuchText, type Entry } from './entries.ts';
import { readVcards } from './vcard.ts';
import { wantedLines } from './vcard-lines.ts';

export interface ContactFile {
  /** Their addresses are in the form that messages have. */
  cards: Card[];
  problems: string[];
}

const HEAD_BYTES = 4096;
const MOST_PROBLEMS = 100;
const READABLE = "Postern reads vCard files (.vcf), and Google's and Outlook's contacts as CSV.";
const OTHER_FILES: [RegExp, string][] = [
  [/^\s*$/, 'This file is empty. Export it again.'],
  [/^PK.{2}/s, 'This is a ZIP or a spreadsheet. Unpack it, or save it as CSV.'],
  [/^\s*BEGIN:VCALENDAR/i, 'This is a calendar.'],
  [/<(smses|calls)\b/, "This is a phone's backup. Import it into its phone, which also takes the names in it."],
  [/^(From |(Received|Return-Path|Delivered-To|From|MIME-Version|Message-ID):)/i, 'This is mail.'],
  [/^\s*(dn|version): /, 'This is an LDIF file.'],
  [/^%PDF/, 'This is a PDF.'],
];

/** A file of contacts, known by its content. National numbers are read in `regions`. */
export async function readContacts(bytes: AsyncIterable<Buffer>, regions: readonly string[]): Promise<ContactFile> {
  const file: ContactFile = { cards: [], problems: [] };
  let problemCount = 0;
  const pace = pacer();
  for await (const { place, card, problem } of await entriesOf(asUtf8(bytes))) {
    const report = (words: string): void => {
      if (++problemCount <= MOST_PROBLEMS) file.problems.push(`${place} ${words}.`);
    };
    if (problem) report(problem);
    const read = card && readCard(card, regions, report);
    if (read && file.cards.push(read) > PEOPLE_LIMITS.people)
      throw new Problem('too_large', `The file has more than the limit of ${PEOPLE_LIMITS.people} people.`);
    await pace();
  }
  if (problemCount > MOST_PROBLEMS) file.problems.push(`There are ${problemCount - MOST_PROBLEMS} more problems.`);
  return file;
}

async function entriesOf(pieces: AsyncGenerator<Buffer>): Promise<Iterable<Entry> | AsyncIterable<Entry>> {
  const held: Buffer[] = [];
  let size = 0;
  const readUpTo = async (most: number): Promise<void> => {
    for (let next; size <= most && !(next = await pieces.next()).done; size += next.value.length) held.push(next.value);
  };
  await readUpTo(HEAD_BYTES);
  const head = Buffer.concat(held).toString('latin1', 0, HEAD_BYTES);
  const other = OTHER_FILES.find(([pattern]) => pattern.test(head))?.[1];
  if (other) throw new Problem('unsupported_media_type', `${other} ${READABLE}`);
  if (/^[ \t]*BEGIN\s?:\s?VCARD/im.test(head)) return readVcards(await wantedLines(joined(held, pieces)));

  const unknown = `This file has no cards, and no headings for names and for addresses or numbers. ${READABLE}`;
  await readUpTo(MAX_TEXT_BYTES);
  const text = head.includes('\0') ? '' : decodeText(Buffer.concat(held), undefined);
  const headings = findHeadings(text);
  if (!headings) throw new Problem('unsupported_media_type', unknown);
  if (size > MAX_TEXT_BYTES) throw tooMuchText();
  return readCsv(text, headings);
}

async function* joined(first: readonly Buffer[], rest: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  yield* first;
  yield* rest;
}

function readCard(card: Card, regions: readonly string[], report: (words: string) => void): Card | undefined {
  const { addressesOfOne } = PEOPLE_LIMITS;
  const written = card.addresses.filter((each) => each.trim() !== '');
  if (written.length > addressesOfOne) report(`has over ${addressesOfOne} addresses, and the rest were left out`);
  const addresses = written.slice(0, addressesOfOne).flatMap((each) => {
    const address = readAddress(each, regions);
    if (address === null) report(whyLeftOut(each.trim()));
    return address ?? [];
  });
  const name = card.name || addresses[0];
  if (name !== undefined) return { ...card, name, addresses: distinct(addresses) };
  report('has no name, address or number, and was left out');
  return undefined;
}

function whyLeftOut(text: string): string {
  const quoted = JSON.stringify(text.slice(0, 60).toWellFormed());
  return /^\d[.,]?\d*e\+\d+$/i.test(text)
    ? `has ${quoted}, a number that a spreadsheet has rounded. Import the file as it was exported`
    : `has ${quoted}, which is no address and no number, and was left out`;
}
