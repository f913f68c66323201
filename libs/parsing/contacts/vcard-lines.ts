/**
 * The lines of a vCard file that say who someone is, unfolded. It works on bytes, since writers fold inside a character,
 * and on a stream, since photos make up nearly all of a phone's export.
 */
import { MAX_TEXT_BYTES, tooMuchText } from './entries.ts';

const WANTED =
  /^(?:[\w-]{1,100}\.)?(?:begin|end|agent|fn|n|nickname|org|email|tel|uid|(?:x-addressbookserver-)?kind)\s?[;:]/i;
const QUOTED_PRINTABLE = /^[^:]{0,500}quoted-printable/i;
/** Files that were joined bring their byte-order marks along, and may lack a last line break. */
const CARD_START = /(?:\xef\xbb\xbf)?(?=BEGIN:VCARD)/i;
const MAX_LINE_LENGTH = 16 * 1024;

export async function wantedLines(pieces: AsyncIterable<Buffer>): Promise<Buffer> {
  const kept: string[] = [];
  let [size, line, isInCard] = [0, '', false];
  const finish = (): void => {
    if (!WANTED.test(line)) return;
    if (/^(begin|end)/i.test(line)) isInCard = /^b/i.test(line);
    if ((size += line.length + 1) > MAX_TEXT_BYTES) throw tooMuchText();
    // A slice would keep alive the whole piece that it was cut from.
    kept.push(Buffer.from(line, 'latin1').toString('latin1'));
  };
  for await (const lines of physicalLines(pieces)) {
    for (const next of lines) {
      const isSoftBreak = line.endsWith('=') && QUOTED_PRINTABLE.test(line) && !/^end:vcard/i.test(next);
      if (isSoftBreak || (isInCard && /^[ \t]/.test(next) && !/^\s*(begin|end):vcard\s*$/i.test(next))) {
        const joined = isSoftBreak ? line.slice(0, -1) + next : line + next.slice(1);
        line = line.length < MAX_LINE_LENGTH ? joined : line.slice(0, MAX_LINE_LENGTH - 1) + next.slice(-1);
        continue;
      }
      if (next.trim() === '') continue;
      for (const part of /^\s*(\xef|end:vcard)/i.test(next) ? next.split(CARD_START, 3) : [next]) {
        finish();
        line = part.trimStart();
      }
    }
  }
  finish();
  return Buffer.from(kept.join('\n'), 'latin1');
}

async function* physicalLines(pieces: AsyncIterable<Buffer>): AsyncIterable<string[]> {
  let rest = '';
  for await (const piece of pieces) {
    const text = rest + piece.toString('latin1');
    // A last CR may be half of a CRLF.
    const lines = text.split(/\r{0,2}\n|\r(?!\r?$)/);
    rest = lines.pop() ?? '';
    if (rest.length > MAX_LINE_LENGTH) rest = rest.slice(0, MAX_LINE_LENGTH) + rest.slice(-1);
    yield lines;
  }
  yield [rest.replace(/\r{1,2}$/, '')];
}
