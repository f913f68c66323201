/** Base64 and quoted-printable (RFC 2045 §6.7, §6.8). One loop serves to decode, and with no output to measure. */
import { contentEnd, CR, EQUALS, isBlank, LF } from './bytes.ts';
import type { Checkpoint, Part } from './part.ts';

const CHECKPOINT_BYTES = 1024 * 1024;
const NO_DIGIT = -1;

function digitValues(...alphabets: string[]): Int8Array {
  const values = new Int8Array(256).fill(NO_DIGIT);
  for (const alphabet of alphabets) Buffer.from(alphabet).forEach((digit, value) => (values[digit] = value));
  return values;
}

const BASE64 = digitValues('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/');
const HEX = digitValues('0123456789ABCDEF', '0123456789abcdef');

/** Gives the decoded size. `checkpoints` gains places from which the rest decodes alike, counted within `body`. */
type Decode = (body: Buffer, output: Buffer | null, checkpoints: Checkpoint[]) => number;

/** Anything but a digit is passed over. Padding ends a group, and more may follow it, as when a list adds a footer. */
const base64: Decode = (body, output, checkpoints) => {
  let [size, bits, bitCount, due] = [0, 0, 0, CHECKPOINT_BYTES];
  for (let at = 0; at < body.length; at++) {
    if (at >= due && bitCount === 0) {
      checkpoints.push([at, size]);
      due = at + CHECKPOINT_BYTES;
    }
    // Whole groups are most of a mailbox's bytes, and measuring needs none of their bits.
    if (!output && bitCount === 0) {
      const from = at;
      at = endOfGroups(body, at, Math.min(due, body.length));
      size += ((at - from) / 4) * 3;
    }
    const byte = body[at] ?? 0;
    const value = BASE64[byte] ?? NO_DIGIT;
    if (value === NO_DIGIT) {
      if (byte === EQUALS) bitCount = 0;
      continue;
    }
    bits = (bits << 6) | value;
    bitCount += 6;
    if (bitCount < 8) continue;
    bitCount -= 8;
    if (output) output[size] = bits >> bitCount;
    size++;
  }
  return size;
};

/** Past all groups of four digits that follow each other from `start`, and that end before `limit`. */
function endOfGroups(body: Buffer, start: number, limit: number): number {
  const valueAt = (at: number): number => BASE64[body[at] as number] as number;
  let at = start;
  while (at + 4 < limit && (valueAt(at) | valueAt(at + 1) | valueAt(at + 2) | valueAt(at + 3)) >= 0) at += 4;
  return at;
}

/** An `=` that starts no escape stands for itself, and line breaks stay as they were sent. */
const quotedPrintable: Decode = (body, output, checkpoints) => {
  let [size, due] = [0, CHECKPOINT_BYTES];
  for (let line = 0, next = 0; line < body.length; line = next) {
    if (line >= due) {
      checkpoints.push([line, size]);
      due = line + CHECKPOINT_BYTES;
    }
    // A call of indexOf for each line would be slow where lines are short.
    while (next < body.length && body[next++] !== LF);
    const lineBreak = contentEnd(body, line, next);
    let end = lineBreak;
    while (end > line && isBlank(body[end - 1])) end--;
    const isSoft = end > line && body[end - 1] === EQUALS;
    if (isSoft) end--;
    for (let at = line; at < end; at++, size++) {
      let byte = body[at] ?? 0;
      if (byte === EQUALS && at + 2 < end) {
        // It is negative if either is no digit.
        const escaped = ((HEX[body[at + 1] ?? 0] ?? NO_DIGIT) << 4) | (HEX[body[at + 2] ?? 0] ?? NO_DIGIT);
        if (escaped >= 0) [byte, at] = [escaped, at + 2];
      }
      if (output) output[size] = byte;
    }
    for (let at = lineBreak; !isSoft && at < next; at++, size++) if (output) output[size] = body[at] ?? 0;
  }
  return size;
};

const DECODERS = { base64, 'quoted-printable': quotedPrintable };

type Encoded = Pick<Part, 'encoding' | 'isUnterminated'>;

/** A part's body, or a stretch of it between checkpoints. */
export function decodeBody(body: Buffer, { encoding, isUnterminated }: Encoded): Buffer {
  const whole = isUnterminated && encoding !== 'base64' ? terminated(body) : body;
  if (!encoding) return whole;
  const output = Buffer.allocUnsafe(whole.length);
  return output.subarray(0, DECODERS[encoding](whole, output, []));
}

/** The size of a part's content, without decoding it. */
export function measureBody(body: Buffer, part: Part): { size: number; checkpoints?: Checkpoint[] } {
  const { encoding, isUnterminated, bodyStart } = part;
  let end = body.length;
  while (isUnterminated && body[end - 1] === CR) end--;
  const found: Checkpoint[] = [];
  let size = end;
  if (encoding) size = DECODERS[encoding](body.subarray(0, end), null, found);
  else for (let at = CHECKPOINT_BYTES; at < end; at += CHECKPOINT_BYTES) found.push([at, at]);
  if (isUnterminated && encoding !== 'base64' && !(encoding && endsSoftly(body, end))) size++;
  const checkpoints = found.map(([encoded, decoded]): Checkpoint => [bodyStart + encoded, decoded]);
  return { size, checkpoints: checkpoints.length > 0 ? checkpoints : undefined };
}

function endsSoftly(body: Buffer, end: number): boolean {
  let last = end - 1;
  while (isBlank(body[last])) last--;
  return body[last] === EQUALS;
}

function terminated(body: Buffer): Buffer {
  return Buffer.concat([body.subarray(0, contentEnd(body, 0, body.length)), Buffer.of(LF)]);
}
