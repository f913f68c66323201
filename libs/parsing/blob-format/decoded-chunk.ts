/**
 * A chunk whose base64 is stored decoded. In order, it has:
 *
 * - the byte `DECODED`, the number of runs in one byte, and the length of the text that follows in four
 * - for each run: its start and its lines in four bytes each, and its width and its break's length in one each
 * - all that lies outside the runs, as text
 * - the runs' bytes, one after the other
 *
 * Numbers are little-endian. The text is deflated. So are the runs' bytes, unless they have just their own length.
 */
import { decodedLength, encodedLength, writeRun, type Run } from './base64-runs.ts';

/** No deflate stream starts so: it names the kind of block that is reserved (RFC 1951 §3.2.3). */
export const DECODED = 0b111;
const [HEADER_BYTES, RUN_BYTES] = [6, 10];

export function outsideOf(chunk: Buffer, runs: readonly Run[]): Buffer {
  const starts = [0, ...runs.map((run) => run.start + encodedLength(run))];
  return Buffer.concat(starts.map((start, index) => chunk.subarray(start, runs[index]?.start)));
}

export function joinDecoded(runs: readonly Run[], text: Buffer, files: readonly Buffer[]): Buffer {
  const header = Buffer.alloc(HEADER_BYTES + runs.length * RUN_BYTES);
  let at = header.writeUInt32LE(text.length, header.writeUInt8(runs.length, header.writeUInt8(DECODED)));
  for (const { start, lines, width, breakLength } of runs) {
    at = header.writeUInt32LE(lines, header.writeUInt32LE(start, at));
    at = header.writeUInt8(breakLength, header.writeUInt8(width, at));
  }
  return Buffer.concat([header, text, ...files]);
}

/** Throws an error with one of zlib's codes if it is damaged, or would have more than `maxBytes`. */
export function unpackDecoded(packed: Buffer, maxBytes: number, inflate: (packed: Buffer) => Buffer): Buffer {
  const { runs, text: packedText, files: packedFiles } = partsOf(packed);
  const sumOf = (length: (run: Run) => number): number => runs.reduce((sum, run) => sum + length(run), 0);
  const text = inflate(packedText);
  const files = packedFiles.length === sumOf(decodedLength) ? packedFiles : inflate(packedFiles);
  const size = text.length + sumOf(encodedLength);
  if (size > maxBytes || files.length !== sumOf(decodedLength)) throw damaged();
  const chunk = Buffer.allocUnsafe(size);
  let [at, inText, inFiles] = [0, 0, 0];
  for (const run of runs) {
    const gap = run.start - at;
    if (gap < 0 || inText + gap > text.length) throw damaged();
    text.copy(chunk, at, inText, (inText += gap));
    writeRun(run, files.subarray(inFiles, (inFiles += decodedLength(run))), chunk);
    at = run.start + encodedLength(run);
  }
  text.copy(chunk, at, inText);
  return chunk;
}

export function partsOf(packed: Buffer): { runs: Run[]; text: Buffer; files: Buffer } {
  const count = packed[1] ?? 0;
  const textAt = HEADER_BYTES + count * RUN_BYTES;
  if (packed.length < textAt) throw damaged();
  const runs = Array.from({ length: count }, (_, index): Run => {
    const at = HEADER_BYTES + index * RUN_BYTES;
    const [width, breakLength] = [packed.readUInt8(at + 8), packed.readUInt8(at + 9)];
    if (width === 0 || width % 4 !== 0 || breakLength < 1 || breakLength > 2) throw damaged();
    return { start: packed.readUInt32LE(at), lines: packed.readUInt32LE(at + 4), width, breakLength };
  });
  const filesAt = textAt + packed.readUInt32LE(2);
  return { runs, text: packed.subarray(textAt, filesAt), files: packed.subarray(filesAt) };
}

function damaged(): Error {
  return Object.assign(new Error('The parts of this chunk do not add up.'), { code: 'Z_DATA_ERROR' });
}
