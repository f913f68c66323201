import { finished, pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom, to as copyTo } from 'pg-copy-streams';
import { BinaryWriter } from './binary-writer.ts';
import type { Column } from './binary.ts';
import type { Connection } from './database.ts';

/** The signature, no flags, and no extension. */
export const COPY_START = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const END_OF_ROWS = -1;
export const COPY_END = Buffer.of(0xff, 0xff);
const PIECE_BYTES = 128 * 1024;

export async function copyRows<Row>(
  connection: Connection,
  table: string,
  rows: readonly Row[],
  columns: Readonly<Record<string, Column<NoInfer<Row>>>>,
): Promise<void> {
  if (rows.length === 0) return;
  const statement = `COPY ${table} (${Object.keys(columns).join(', ')}) FROM STDIN (FORMAT binary)`;
  await pipeline(piecesOf(rows, Object.values(columns)), connection.client.query(copyFrom(statement)));
}

/** PostgreSQL works on one piece while the next is made. */
function* piecesOf<Row>(rows: readonly Row[], columns: readonly Column<Row>[]): Iterable<Buffer> {
  const newPiece = (): BinaryWriter => new BinaryWriter(Math.min(1024 * rows.length, 1.25 * PIECE_BYTES));
  let out = newPiece();
  out.bytes(COPY_START);
  for (const [index, row] of rows.entries()) {
    writeRow(out, columns, row, index);
    if (out.length < PIECE_BYTES) continue;
    yield out.written;
    out = newPiece();
  }
  out.int16(END_OF_ROWS);
  yield out.written;
}

/** Rows as they stand between `COPY_START` and `COPY_END`. */
export function copyForm<Row>(rows: readonly Row[], columns: readonly Column<NoInfer<Row>>[]): Buffer {
  const out = new BinaryWriter(PIECE_BYTES);
  for (const [index, row] of rows.entries()) writeRow(out, columns, row, index);
  return out.written;
}

function writeRow<Row>(out: BinaryWriter, columns: readonly Column<Row>[], row: Row, index: number): void {
  out.int16(columns.length);
  for (const { write } of columns) write(out, row, index);
}

interface TableColumns {
  name: string;
  columns: readonly string[];
}

const targetOf = ({ name, columns }: TableColumns): string =>
  `public.${pg.escapeIdentifier(name)} (${columns.map((column) => pg.escapeIdentifier(column)).join(', ')})`;

/** A whole table, in COPY's binary format. */
export function copyOut(connection: Connection, table: TableColumns): AsyncIterable<Buffer> {
  return connection.client.query(copyTo(`COPY ${targetOf(table)} TO STDOUT (FORMAT binary)`));
}

/** A `bytea` of the row with this key, or null without one. A query would send it as text of twice the size. */
export async function copyBytesOut(
  connection: Connection,
  { table, column, key }: { table: string; column: string; key: Readonly<Record<string, string | number>> },
): Promise<Buffer | null> {
  const conditions = Object.entries(key).map(([name, value]) => `${name} = ${pg.escapeLiteral(String(value))}`);
  const [row] = await copyRowsOut(connection, `SELECT ${column} FROM ${table} WHERE ${conditions.join(' AND ')}`);
  return row?.[0] ?? null;
}

/** Each row's fields in their binary forms. COPY takes no parameters, so `query` must hold no caller's text unescaped. */
export async function copyRowsOut({ client }: Connection, query: string): Promise<(Buffer | null)[][]> {
  const pieces: Buffer[] = [];
  const copying = client.query(copyTo(`COPY (${query}) TO STDOUT (FORMAT binary)`));
  await finished(copying.on('data', (piece: Buffer) => pieces.push(piece)));
  const bytes = Buffer.concat(pieces);
  const rows: (Buffer | null)[][] = [];
  // A row is its number of fields, and each field's length and bytes.
  for (let at = COPY_START.length, count; (count = bytes.readInt16BE(at)) !== END_OF_ROWS;) {
    at += 2;
    const field = (): Buffer | null => {
      const length = bytes.readInt32BE(at);
      at += 4;
      return length < 0 ? null : bytes.subarray(at, (at += length));
    };
    rows.push(Array.from({ length: count }, field));
  }
  return rows;
}

/** Inserts what `copyOut` gave. */
export async function copyIn(connection: Connection, table: TableColumns, bytes: AsyncIterable<Buffer>): Promise<void> {
  await pipeline(bytes, connection.client.query(copyFrom(`COPY ${targetOf(table)} FROM STDIN (FORMAT binary)`)));
}
