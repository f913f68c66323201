/**
 * postal-mime with its charset faults mended, all in this one place. It offers no hook for decoding, so two methods
 * of its private node class are wrapped. Its version is pinned for that reason, and `parse-mail.spec.ts` covers each.
 */
import PostalMime, { type Email, type PostalMimeOptions } from 'postal-mime';
import { decodeSpecially } from './charset.ts';
import { mendHeaderLine } from './header-line.ts';
import './without-blobs.ts';

interface MimeNode {
  state: 'header' | 'body' | 'finished';
  content: ArrayBuffer | null;
  contentType: { parsed: { params: { charset?: string } } };
  postalMime: { av: Uint8Array; charsetHint?: string };
  feed: (this: MimeNode, line: Uint8Array, lineBreak: Uint8Array) => boolean;
  getTextContent: (this: MimeNode) => string;
}

const HINT_SEARCH_BYTES = 64 * 1024;

// Node 20.20 reads Windows-1252 as Latin-1, which garbles € and curly quotes, except when it streams.
if (new TextDecoder('windows-1252').decode(Uint8Array.of(0x80)) !== '€') {
  globalThis.TextDecoder = class extends TextDecoder {
    override decode(...[input, options]: Parameters<InstanceType<typeof TextDecoder>['decode']>): string {
      return super.decode(input, this.encoding === 'windows-1252' ? { stream: true } : options);
    }
  };
}

const nodePrototype = Object.getPrototypeOf((new PostalMime() as unknown as { root: MimeNode }).root) as MimeNode;
const { feed, getTextContent } = nodePrototype;

nodePrototype.feed = function (line, lineBreak): boolean {
  return feed.call(this, this.state === 'header' ? mendHeaderLine(line, () => charsetHint(this)) : line, lineBreak);
};

nodePrototype.getTextContent = function (): string {
  const { params } = this.contentType.parsed;
  const text = this.content && params.charset ? decodeSpecially(Buffer.from(this.content), params.charset) : null;
  if (text !== null) {
    this.content = new TextEncoder().encode(text).buffer;
    params.charset = 'utf-8';
  }
  return getTextContent.call(this);
};

function charsetHint({ postalMime }: MimeNode): string {
  postalMime.charsetHint ??=
    /charset\s{0,9}=\s{0,9}"?([\w-]+)/i.exec(
      Buffer.from(postalMime.av.subarray(0, HINT_SEARCH_BYTES)).toString('latin1'),
    )?.[1] ?? '';
  return postalMime.charsetHint;
}

export function parseMime(raw: Uint8Array, options: PostalMimeOptions): Promise<Email> {
  // It copies a view, and takes a whole buffer as it is.
  return PostalMime.parse(raw.length === raw.buffer.byteLength ? (raw.buffer as ArrayBuffer) : raw, options);
}
