/**
 * postal-mime with its charset faults and one slow step mended, all in this one place. It offers no hook for decoding,
 * so methods of its private classes are wrapped. Its version is pinned for that reason, and `parse-mail.spec.ts`
 * covers each.
 */
import PostalMime, { type Email, type PostalMimeOptions } from 'postal-mime';
import { decodeSpecially } from './charset.ts';
import { mendHeaderLine } from './header-line.ts';

/** What collects a part that is neither base64 nor quoted-printable. */
interface PlainDecoder {
  chunks: Uint8Array[];
  pendingLineBreak: Uint8Array | null;
  flushRun: () => void;
  finalize: (this: PlainDecoder, endsAtBoundary?: boolean) => ArrayBuffer;
}

interface MimeNode {
  contentDecoder: PlainDecoder;
  setupContentDecoder: (encoding: string) => void;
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

const { root } = new PostalMime() as unknown as { root: MimeNode };
const nodePrototype = Object.getPrototypeOf(root) as MimeNode;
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

// It joins the chunks through a Blob, which takes a sixth of the time of parsing a usual mail.
root.setupContentDecoder('8bit');
(Object.getPrototypeOf(root.contentDecoder) as PlainDecoder).finalize = function (endsAtBoundary): ArrayBuffer {
  this.flushRun();
  // The line break before a boundary belongs to the boundary (RFC 2046 §5.1.1).
  if (this.pendingLineBreak && !endsAtBoundary) this.chunks.push(this.pendingLineBreak);
  const content = new Uint8Array(this.chunks.reduce((size, { length }) => size + length, 0));
  let at = 0;
  for (const chunk of this.chunks) {
    content.set(chunk, at);
    at += chunk.length;
  }
  return content.buffer;
};

function charsetHint({ postalMime }: MimeNode): string {
  postalMime.charsetHint ??=
    /charset\s{0,9}=\s{0,9}"?([\w-]+)/i.exec(
      Buffer.from(postalMime.av.subarray(0, HINT_SEARCH_BYTES)).toString('latin1'),
    )?.[1] ?? '';
  return postalMime.charsetHint;
}

export function parseMime(raw: Uint8Array, options: PostalMimeOptions): Promise<Email> {
  return PostalMime.parse(raw, options);
}
