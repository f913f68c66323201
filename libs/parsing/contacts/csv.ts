import { setImmediate } from 'node:timers/promises';
import { CsvError, parse, type Options } from 'csv-parse';
import { parse as parseWhole } from 'csv-parse/sync';
import { fieldOf, type Field } from './csv-columns.ts';
import { nameFrom, type Entry, type NameParts } from './entries.ts';

const DELIMITERS = [',', ';', '\t', '|'];
/** A spreadsheet may have put a title, empty rows or "sep=;" above the headings. */
const MOST_LINES_ABOVE = 20;
const MAX_HEADING_LENGTH = 20_000;
const BYTES_IN_A_TURN = 64 * 1024;
const LENIENT: Options = { relax_quotes: true, relax_column_count: true, record_delimiter: ['\r\n', '\n', '\r'] };
/** Google parts a cell's values with the first. */
const BETWEEN_VALUES = /:::|[\r\n]/;

export interface Headings {
  delimiter: string;
  fields: (Field | undefined)[];
  /** The columns' numbers in the order in which they count, which a spreadsheet may not have kept. */
  order: number[];
  line: number;
  /** Where the first row starts in the text. */
  end: number;
}

/** Undefined unless some line near the top has headings for a name, and for an address or a number. */
export function findHeadings(text: string): Headings | undefined {
  const lines = /([^\r\n]*)(?:\r\n|\r|\n|$)/y;
  for (let line = 1; line <= MOST_LINES_ABOVE && lines.lastIndex < text.length; line++) {
    const written = lines.exec(text)?.[1]?.slice(0, MAX_HEADING_LENGTH) ?? '';
    for (const delimiter of DELIMITERS) {
      const cells = cellsOf(written, delimiter);
      const fields = cells.map(fieldOf);
      const hasName = fields.some((field) => field === 'full' || field === 'given' || field === 'family');
      if (hasName && fields.includes('address'))
        return { delimiter, fields, order: orderOf(cells), line, end: lines.lastIndex };
    }
  }
  return undefined;
}

/** A mobile number comes first, since it takes texts. "E-mail" comes before "E-mail 2". */
function orderOf(headings: readonly string[]): number[] {
  const keys = headings.map((heading) => {
    const [number = '1'] = /\d{1,3}/.exec(heading) ?? [];
    return `${/mobi|cell|m[oó]vil/i.test(heading) ? 0 : 1} ${number.padStart(3, '0')} ${heading.trim().toLowerCase()}`;
  });
  return [...keys.entries()].sort(([, one], [, other]) => (one < other ? -1 : Number(one > other))).map(([at]) => at);
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parseWhole(line, { ...LENIENT, delimiter })[0] ?? [];
  } catch {
    return [];
  }
}

export async function* readCsv(text: string, headings: Headings): AsyncIterable<Entry> {
  const { delimiter, fields, line, end } = headings;
  const order = headings.order.filter((index) => fields[index]);
  const rows: string[][] = [];
  const parser = parse({ ...LENIENT, delimiter, on_record: (cells: string[]) => void rows.push(cells) });
  const ended = new Promise<unknown>((resolve) => parser.on('error', resolve).on('finish', resolve));
  const bytes = Buffer.from(text.slice(end));
  let number = line;
  function* entries(): Iterable<Entry> {
    for (const cells of rows.splice(0)) {
      number++;
      // Files that were joined have their headings again.
      const isHeadings = fields.every((field, index) => !field || fieldOf(cells[index] ?? '') === field);
      // A rule of dashes, or a code fence around pasted text, is nobody.
      const isBlank = cells.every((cell) => /^[\s`=~_*-]*$/.test(cell));
      if (!isBlank && !isHeadings) yield entryOf(`Row ${number}`, cells, { fields, order });
    }
  }
  for (let at = 0; at < bytes.length && !parser.destroyed; at += BYTES_IN_A_TURN) {
    parser.write(bytes.subarray(at, at + BYTES_IN_A_TURN));
    yield* entries();
    await setImmediate();
  }
  parser.end();
  const failure = await ended;
  yield* entries();
  if (failure instanceof CsvError)
    yield { place: `Row ${number + 1}`, problem: 'has a quote that is never closed, so reading stopped there' };
}

function entryOf(
  place: string,
  cells: readonly string[],
  { fields, order }: Pick<Headings, 'fields' | 'order'>,
): Entry {
  const valuesOf = (field: Field): string[] =>
    order
      .flatMap((index) => (fields[index] === field ? (cells[index] ?? []) : []))
      .filter((cell) => !/^(null|n\/a|-)?$/i.test(cell.trim()));
  const parts: NameParts = {};
  for (const field of ['full', 'given', 'middle', 'family', 'nickname', 'company'] as const) {
    parts[field] = valuesOf(field)[0];
  }
  // For a colleague, Outlook writes Exchange's own name in the place of the address, and that in the label's brackets.
  const written = valuesOf('address').flatMap((cell) =>
    cell.split(cell.includes('@') ? /:::|[\r\n;]/ : BETWEEN_VALUES),
  );
  const labelled = valuesOf('mailLabel').flatMap(
    (label) => /\(([^\s()]+@[^\s()]+)\)$/.exec(label.slice(-400))?.[1] ?? [],
  );
  const addresses = written.filter((each) => !/^\/o=/i.test(each));
  if (addresses.length < written.length) addresses.push(...labelled);
  // Mail addresses come before numbers.
  addresses.sort((one, other) => Number(other.includes('@')) - Number(one.includes('@')));
  return { place, card: { name: nameFrom(parts), addresses } };
}
