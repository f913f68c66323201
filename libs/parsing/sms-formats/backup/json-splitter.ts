import { Base64Content } from './base64.ts';
import { MAX_RECORD_TEXT_BYTES, type Content } from './row.ts';

/** A record's JSON, in which each string of file content holds an index of `contents` in place of its base64. */
export type JsonRecord = { json: Buffer; contents: Content[] } | 'damaged' | 'too long';

const [QUOTE, BACKSLASH, COLON, COMMA, LINE_FEED, SPACE, OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = [
  0x22, 0x5c, 0x3a, 0x2c, 0x0a, 0x20, 0x7b, 0x7d, 0x5b, 0x5d,
];
const CASE_BIT = 0x20;
const NOT_THE_KEY = -1;
const ESCAPE = /\\(?:u([\da-f]{4})|([nrt])|(\/))/gi;
const UNFINISHED_ESCAPE = /\\(u[\da-f]{0,3})?$/i;

/** Cuts an array of objects, or one object after another, into its objects, without ever holding their base64. */
export class JsonSplitter {
  private readonly found: JsonRecord[] = [];
  private layout: 'unknown' | 'array' | 'closed array' | 'lines' = 'unknown';
  private isInJunk = false;

  private depth = 0;
  private isInString = false;
  private isEscaped = false;
  private isAtLineStart = false;
  /** How much of the content's key the latest string spells, while nothing but a colon has followed it. */
  private keyLength = NOT_THE_KEY;

  private pieces: Buffer[] = [];
  private size = 0;
  private contents: Content[] = [];
  private contentLeft = 0;
  private content: Base64Content | null = null;
  private unfinishedEscape = '';

  private readonly contentKey: Uint8Array;

  constructor(
    private readonly maxBytes: number,
    contentKey: string,
  ) {
    this.contentKey = Buffer.from(contentKey).map((byte) => byte | CASE_BIT);
  }

  get isWhole(): boolean {
    return this.depth === 0 && this.layout !== 'array';
  }

  write(piece: Buffer): JsonRecord[] {
    let at = 0;
    while (at < piece.length) {
      if (this.depth === 0) at = this.scanBetween(piece, at);
      else if (this.content) at = this.scanContent(this.content, piece, at);
      else at = this.scanRecord(piece, at);
    }
    return this.found.splice(0);
  }

  private scanBetween(piece: Buffer, at: number): number {
    const byte = piece.readUInt8(at);
    if (byte === LINE_FEED) this.isInJunk = false;
    else if (this.isInJunk && this.layout === 'lines') return at + 1;
    else if (byte === OPEN_OBJECT) this.beginRecord();
    else if (byte === OPEN_ARRAY && this.layout !== 'lines') this.layout = 'array';
    else if (byte === CLOSE_ARRAY && this.layout === 'array') this.layout = 'closed array';
    else if (byte > SPACE && byte !== COMMA && !this.isInJunk) {
      this.found.push('damaged');
      this.isInJunk = true;
    }
    return at + 1;
  }

  private scanRecord(piece: Buffer, start: number): number {
    let at = start;
    while (at < piece.length && this.depth > 0 && !this.content) {
      if (this.isInString) {
        at = this.scanString(piece, at);
        continue;
      }
      const byte = piece[at] ?? 0;
      if (byte === OPEN_OBJECT && this.isAtLineStart && this.layout === 'lines') {
        // The line before never closed its record. Only that one is lost.
        this.found.push('damaged');
        this.depth = 0;
        return at;
      }
      this.takeSyntax(byte);
      at++;
    }
    this.keep(piece.subarray(start, at));
    if (this.depth === 0) this.endRecord();
    return at;
  }

  private takeSyntax(byte: number): void {
    this.isAtLineStart = byte === LINE_FEED;
    if (byte <= SPACE || byte === COLON) return;
    const isContent = this.keyLength === this.contentKey.length;
    this.keyLength = NOT_THE_KEY;
    if (byte === OPEN_OBJECT) this.depth++;
    else if (byte === CLOSE_OBJECT) this.depth--;
    else if (byte === QUOTE && isContent) this.content = new Base64Content(this.contentLeft);
    else if (byte === QUOTE) {
      this.isInString = true;
      this.keyLength = 0;
    }
  }

  /** No string holds a line feed, so one ends a string that lacks its quote. */
  private scanString(piece: Buffer, start: number): number {
    let { isEscaped, keyLength } = this;
    let at = start;
    while (at < piece.length) {
      const byte = piece[at++] ?? 0;
      if (byte === LINE_FEED || (byte === QUOTE && !isEscaped)) {
        this.isAtLineStart = byte === LINE_FEED;
        this.isInString = isEscaped = false;
        break;
      }
      isEscaped = byte === BACKSLASH && !isEscaped;
      if (keyLength !== NOT_THE_KEY) {
        keyLength = this.contentKey[keyLength] === (byte | CASE_BIT) ? keyLength + 1 : NOT_THE_KEY;
      }
    }
    this.isEscaped = isEscaped;
    this.keyLength = keyLength;
    return at;
  }

  private scanContent(decoder: Base64Content, piece: Buffer, start: number): number {
    const quote = piece.indexOf(QUOTE, start);
    const text = this.unfinishedEscape + piece.toString('latin1', start, quote < 0 ? piece.length : quote);
    this.unfinishedEscape = quote < 0 ? (UNFINISHED_ESCAPE.exec(text.slice(-5))?.[0] ?? '') : '';
    decoder.write(unescapeBase64(text.slice(0, text.length - this.unfinishedEscape.length)));
    if (quote < 0) return piece.length;

    const content = decoder.end();
    if (typeof content !== 'string') this.contentLeft -= content.length;
    this.keep(Buffer.from(`${this.contents.length}"`));
    if (this.size <= MAX_RECORD_TEXT_BYTES) this.contents.push(content);
    this.content = null;
    return quote + 1;
  }

  private beginRecord(): void {
    if (this.layout === 'unknown') this.layout = 'lines';
    this.depth = 1;
    this.isInJunk = this.isAtLineStart = false;
    this.keyLength = NOT_THE_KEY;
    this.pieces = [Buffer.of(OPEN_OBJECT)];
    this.size = 1;
    this.contents = [];
    this.contentLeft = this.maxBytes;
  }

  private keep(bytes: Buffer): void {
    this.size += bytes.length;
    // A view would keep the whole piece alive, and between attachments that is nearly all base64.
    if (this.size <= MAX_RECORD_TEXT_BYTES) this.pieces.push(this.content ? Buffer.from(bytes) : bytes);
  }

  private endRecord(): void {
    const { pieces, contents, size } = this;
    this.found.push(size > MAX_RECORD_TEXT_BYTES ? 'too long' : { json: Buffer.concat(pieces), contents });
    this.contents = [];
  }
}

/** Android wraps its base64 in lines, and some writers of JSON escape `/`, `+` or `=`. */
function unescapeBase64(text: string): string {
  if (!text.includes('\\')) return text;
  return text
    .replaceAll('\\n', '')
    .replace(ESCAPE, (_, hex?: string, _space?: string, slash?: string) =>
      hex ? String.fromCharCode(parseInt(hex, 16)) : (slash ?? ''),
    );
}
