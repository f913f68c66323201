import { setImmediate } from 'node:timers/promises';
import { promisify } from 'node:util';
import { constants, deflateRaw, deflateRawSync, inflateRaw, inflateRawSync, type ZlibOptions } from 'node:zlib';
import { findRuns } from './base64-runs.ts';
import { DECODED, joinDecoded, outsideOf, partsOf, unpackDecoded } from './decoded-chunk.ts';

/** Part of the stored format: a range is found by dividing by it. */
export const BLOB_CHUNK_BYTES = 1024 * 1024;

/** A blob as it is stored: its chunks, each compressed. */
export type PackedBlob = readonly Uint8Array[];

// Below this, handing the work to the thread pool costs about as much as doing it.
const INLINE_BYTES = 64 * 1024;
const FASTEST = 1;
/** Below this, as for most SMS, setting zlib up costs more than all else, and saves a few bytes. */
const PLAIN_BYTES = 512;
/** A deflate stream of one block that is not compressed: this byte, the length, and its complement (RFC 1951 §3.2.4). */
const LAST_PLAIN_BLOCK = 1;
const PLAIN_HEADER_BYTES = 5;
/** Most files are compressed already. This much, from their middle, shows whether they are. */
const SAMPLE_BYTES = 4096;

function asPlainBlock(chunk: Buffer): Buffer {
  const block = Buffer.allocUnsafe(PLAIN_HEADER_BYTES + chunk.length);
  block.writeUInt8(LAST_PLAIN_BLOCK);
  block.writeUInt16LE(chunk.length, 1);
  block.writeUInt16LE(chunk.length ^ 0xffff, 3);
  block.set(chunk, PLAIN_HEADER_BYTES);
  return block;
}

export function packChunk(chunk: Buffer): Buffer | Promise<Buffer> {
  const runs = findRuns(chunk);
  return runs.length > 0 ? packDecoded(chunk, runs) : deflate(chunk);
}

async function packDecoded(chunk: Buffer, runs: ReturnType<typeof findRuns>): Promise<Buffer> {
  let files = runs.map(({ decoded }) => decoded);
  if (files.some(isCompressible)) {
    const whole = Buffer.concat(files);
    const deflated = await deflate(whole);
    if (deflated.length < whole.length) files = [deflated];
  }
  // The main thread has had a millisecond of this, and the next chunk may follow at once.
  await setImmediate();
  return joinDecoded(runs, await deflate(outsideOf(chunk, runs)), files);
}

function isCompressible(file: Buffer): boolean {
  const sample = file.subarray(file.length >> 1).subarray(0, SAMPLE_BYTES);
  return deflateRawSync(sample, { level: FASTEST }).length < 0.9 * sample.length;
}

function deflate(chunk: Buffer): Buffer | Promise<Buffer> {
  if (chunk.length < PLAIN_BYTES) return asPlainBlock(chunk);
  // zlib's own output buffer of 16 kB would be mostly waste, held for as long as the result is.
  const options = { level: FASTEST, chunkSize: 256 + (chunk.length >> 1) };
  return chunk.length < INLINE_BYTES ? deflateRawSync(chunk, options) : promisify(deflateRaw)(chunk, options);
}

/** The numbers of the chunks that hold the bytes from `start` up to, but not including, `end`. */
export function chunkNumbers(start: number, end: number): number[] {
  const first = Math.floor(start / BLOB_CHUNK_BYTES);
  return Array.from({ length: end > start ? Math.ceil(end / BLOB_CHUNK_BYTES) - first : 0 }, (_, at) => first + at);
}

/** A damaged chunk could otherwise unpack to a thousand times its size. */
function inflating({ length }: Uint8Array): ZlibOptions {
  return { chunkSize: Math.min(256 + 3 * length, BLOB_CHUNK_BYTES + 1), maxOutputLength: BLOB_CHUNK_BYTES };
}

const asBuffer = ({ buffer, byteOffset, length }: Uint8Array): Buffer => Buffer.from(buffer, byteOffset, length);

export async function unpackChunk(chunk: Uint8Array): Promise<Buffer> {
  return chunk[0] === DECODED ? unpack(chunk) : promisify(inflateRaw)(chunk, inflating(chunk));
}

function unpack(chunk: Uint8Array): Buffer {
  return chunk[0] === DECODED ? unpackDecoded(asBuffer(chunk), BLOB_CHUNK_BYTES, inflate) : inflate(chunk);
}

function inflate(packed: Uint8Array): Buffer {
  return packed[0] === LAST_PLAIN_BLOCK
    ? Buffer.from(packed.subarray(PLAIN_HEADER_BYTES))
    : inflateRawSync(packed, inflating(packed));
}

export function unpackBlob(blob: PackedBlob): Buffer {
  if (blob.length === 1 && blob[0]) return unpack(blob[0]);
  const bytes = Buffer.allocUnsafe(blob.length * BLOB_CHUNK_BYTES);
  return bytes.subarray(
    0,
    blob.reduce((size, chunk) => size + unpack(chunk).copy(bytes, size), 0),
  );
}

/** As much of a blob's first chunk as can be unpacked, which may be nothing. It is not verified. */
export function unpackHead([chunk]: PackedBlob): Buffer {
  const inflatePart = (packed: Uint8Array): Buffer =>
    inflateRawSync(packed, { ...inflating(packed), finishFlush: constants.Z_SYNC_FLUSH });
  const beforeFiles = (packed: Uint8Array): Buffer => {
    const { text, runs } = partsOf(asBuffer(packed));
    return inflatePart(text).subarray(0, runs[0]?.start);
  };
  for (const attempt of chunk?.[0] === DECODED ? [unpack, beforeFiles] : [inflatePart]) {
    try {
      if (chunk) return attempt(chunk);
    } catch {
      // It is damaged.
    }
  }
  return Buffer.alloc(0);
}
