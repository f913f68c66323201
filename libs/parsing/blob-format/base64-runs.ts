/**
 * Most of a mailbox's bytes are files in base64. Deflate takes long over those, and only wins back what base64 added.
 * Decoding them does that in a tenth of the time, wherever encoding gives the very same lines again.
 */

/** Lines of one length, each with its line break, that have nothing but base64's digits. */
export interface Run {
  start: number;
  lines: number;
  /** The digits in a line, a multiple of four. */
  width: number;
  /** 2 for CRLF, and 1 for LF. */
  breakLength: number;
}

const [CR, LF] = [0x0d, 0x0a];
/** A shorter run saves too little. A longer one is never missed by looks that are this far apart. */
const LEAST_RUN_BYTES = 8192;
const [LEAST_WIDTH, MOST_WIDTH] = [40, 252];
/** Strings of this size stay in the processor's cache, and are collected young. */
const LINES_IN_A_BLOCK = 400;

const scratch = Buffer.allocUnsafeSlow(LINES_IN_A_BLOCK * (MOST_WIDTH + 2));

export const encodedLength = ({ lines, width, breakLength }: Run): number => lines * (width + breakLength);
export const decodedLength = ({ lines, width }: Run): number => (lines * width * 3) / 4;

export function findRuns(bytes: Buffer): (Run & { decoded: Buffer })[] {
  const found: (Run & { decoded: Buffer })[] = [];
  for (let [at, floor] = [0, 0]; at + LEAST_RUN_BYTES / 2 < bytes.length; at += LEAST_RUN_BYTES / 2) {
    const run = likelyRunAround(bytes, at, floor);
    if (!run) continue;
    at = floor = run.start + encodedLength(run);
    const decoded = decodeExactly(bytes, run);
    if (decoded) found.push({ ...run, decoded });
  }
  return found;
}

export function writeRun(run: Run, decoded: Buffer, output: Buffer): void {
  for (const [block, from, to] of blocksOf(run)) writeBlock(block, decoded.toString('base64', from, to), output);
}

/** Undefined unless `writeRun` would give these very bytes back. */
function decodeExactly(bytes: Buffer, run: Run): Buffer | undefined {
  const decoded = Buffer.allocUnsafe(decodedLength(run));
  for (const [block, from, to] of blocksOf(run)) {
    const length = encodedLength(block);
    const lines = bytes.subarray(block.start, block.start + length);
    if (decoded.write(lines.toString('latin1'), from, 'base64') !== to - from) return undefined;
    writeBlock({ ...block, start: 0 }, decoded.toString('base64', from, to), scratch);
    if (scratch.compare(lines, 0, length, 0, length) !== 0) return undefined;
  }
  return decoded;
}

/** Each with the range of its decoded bytes. */
function* blocksOf(run: Run): Iterable<[Run, number, number]> {
  for (let line = 0; line < run.lines; line += LINES_IN_A_BLOCK) {
    const before = { ...run, lines: line };
    const block = {
      ...run,
      start: run.start + encodedLength(before),
      lines: Math.min(LINES_IN_A_BLOCK, run.lines - line),
    };
    yield [block, decodedLength(before), decodedLength(before) + decodedLength(block)];
  }
}

function writeBlock({ start, lines, width, breakLength }: Run, digits: string, output: Buffer): void {
  const stride = width + breakLength;
  output.write(digits, start, 'latin1');
  // From the last line back, so that none is written over before it has moved.
  for (let line = lines - 1; line >= 0; line--) {
    const from = start + line * width;
    const to = start + line * stride;
    output.copyWithin(to, from, from + width);
    output[to + width] = CR;
    output[to + stride - 1] = LF;
  }
}

/** It goes by the line breaks alone. The outer lines are left out, since a header or padding may have the same length. */
function likelyRunAround(bytes: Buffer, at: number, floor: number): Run | undefined {
  const near = bytes.subarray(at, at + 2 * (MOST_WIDTH + 2));
  const first = near.indexOf(LF);
  const stride = near.indexOf(LF, first + 1) - first;
  const breakLength = near[first + stride - 1] === CR ? 2 : 1;
  const width = stride - breakLength;
  if (first < 0 || width < LEAST_WIDTH || width > MOST_WIDTH || width % 4 !== 0) return undefined;
  let [start, end] = [at + first + 1, at + first + 1];
  while (start - stride > floor && bytes[start - stride - 1] === LF) start -= stride;
  while (bytes[end + stride - 1] === LF) end += stride;
  const run = { start: start + stride, lines: (end - start) / stride - 2, width, breakLength };
  return encodedLength(run) >= LEAST_RUN_BYTES ? run : undefined;
}
