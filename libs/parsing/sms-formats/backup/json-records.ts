import { isUtf8 } from 'node:buffer';
import { JsonSplitter, type JsonRecord } from './json-splitter.ts';
import { MAX_PARTS, NOT_UTF8, type Columns, type FoundRecord, type RecordReader } from './row.ts';

/** A JSON object of an export: its columns, and the objects that the app has put into it. */
interface Unpacked {
  columns: Columns;
  children: Map<string, unknown[]>;
}

const FROM = '137';

/** The records of an SMS Import / Export file, of either version. */
export class JsonRecords implements RecordReader {
  private readonly splitter: JsonSplitter;

  constructor(maxBytes: number) {
    this.splitter = new JsonSplitter(maxBytes, 'binary_data');
  }

  write(piece: Buffer): FoundRecord[] {
    return this.splitter.write(piece).map(toRow);
  }

  get isWhole(): boolean {
    return this.splitter.isWhole;
  }
}

function toRow(record: JsonRecord): FoundRecord {
  if (typeof record === 'string') return record;
  let object: unknown;
  try {
    object = JSON.parse(record.json.toString());
  } catch {
    return 'damaged';
  }

  const { columns, children } = unpack(object);
  const [senders = [], recipients = [], parts = []] = ['sender_address', 'recipient_addresses', 'parts'].map((name) =>
    children.get(name),
  );
  if (senders.length + recipients.length + parts.length > MAX_PARTS) return 'too long';
  return {
    table: columns.has('msg_box') ? 'mms' : 'sms',
    columns,
    addresses: [...senders.map((sender) => columnsOf(sender).set('type', FROM)), ...recipients.map(columnsOf)],
    parts: parts.map(columnsOf).map((part) => ({
      columns: part,
      content: record.contents[Number(part.get('binary_data'))] ?? 'missing',
    })),
    faults: new Set(isUtf8(record.json) ? [] : [NOT_UTF8]),
  };
}

function unpack(object: unknown): Unpacked {
  const unpacked: Unpacked = { columns: new Map(), children: new Map() };
  if (typeof object !== 'object' || object === null) return unpacked;
  for (const [key, value] of Object.entries(object as Record<string, unknown>)) {
    // Version 2 marks the keys that are the app's own.
    const name = (key.startsWith('__') ? key.slice(2) : key).toLowerCase();
    if (typeof value === 'string') unpacked.columns.set(name, value);
    else if (typeof value === 'number' || typeof value === 'boolean') unpacked.columns.set(name, String(Number(value)));
    else if (value !== null) unpacked.children.set(name, Array.isArray(value) ? value : [value]);
  }
  return unpacked;
}

const columnsOf = (object: unknown): Columns => unpack(object).columns;
