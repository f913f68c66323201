import type { Fault } from './items.ts';

/** Android's columns, by their names in lower case. */
export type Columns = Map<string, string>;

export type Content = Buffer | 'too large' | 'damaged' | 'missing';

export interface PartRow {
  columns: Columns;
  content: Content;
}

/** A row of Android's SMS or MMS table, which is what every format of backup holds. */
export interface Row {
  table: 'sms' | 'mms';
  columns: Columns;
  addresses: Columns[];
  parts: PartRow[];
  faults: Set<Fault>;
}

export type FoundRecord = Row | 'damaged' | 'too long' | 'not a message';

/** Finds the records in a stream of UTF-8. What it finds does not depend on where the stream is split. */
export interface RecordReader<Found = FoundRecord> {
  write(piece: Buffer): Found[];
  end?(): Found[];
  /** After the end: whether the stream ended where a file does. */
  readonly isWhole: boolean;
}

export const MAX_RECORD_TEXT_BYTES = 5_000_000;
export const MAX_PARTS = 5000;

export const NOT_UTF8: Fault = {
  code: 'damaged_field',
  detail: 'has text that is not UTF-8, so some characters were replaced. Use the file as the app wrote it.',
};

/** A column's value, unless it is empty or the word that stands for a missing one. */
export function valueOf(columns: Columns, name: string): string | undefined {
  const value = columns.get(name)?.trim();
  return !value || isNullWord(value) ? undefined : value;
}

export function isNullWord(value: string): boolean {
  return value.length === 4 && value.toLowerCase() === 'null';
}
