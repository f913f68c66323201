/**
 * postal-mime joins a part's chunks through a Blob. That takes a sixth of the time of parsing a usual mail, and copies
 * a large attachment twice over. So the last step of its two private collectors is replaced, as of its pinned version.
 */
import PostalMime from 'postal-mime';

/** For a part that is neither base64 nor quoted-printable. */
interface PassThroughDecoder {
  chunks: Uint8Array[];
  pendingLineBreak: Uint8Array | null;
  flushRun: () => void;
  finalize: (this: PassThroughDecoder, endsAtBoundary?: boolean) => ArrayBuffer;
}

/** The output of the decoders for those two. */
interface ChunkWriter {
  chunks: Uint8Array[];
  flush: () => void;
  finalize: (this: ChunkWriter) => ArrayBuffer;
}

interface MimeNode {
  contentDecoder: { output?: object };
  setupContentDecoder: (encoding: string) => void;
}

function decoderFor(encoding: string): MimeNode['contentDecoder'] {
  const { root } = new PostalMime() as unknown as { root: MimeNode };
  root.setupContentDecoder(encoding);
  return root.contentDecoder;
}

(Object.getPrototypeOf(decoderFor('8bit')) as PassThroughDecoder).finalize = function (endsAtBoundary): ArrayBuffer {
  this.flushRun();
  // The line break before a boundary belongs to the boundary (RFC 2046 §5.1.1).
  if (this.pendingLineBreak && !endsAtBoundary) this.chunks.push(this.pendingLineBreak);
  return joined(this.chunks);
};

(Object.getPrototypeOf(decoderFor('base64').output) as ChunkWriter).finalize = function (): ArrayBuffer {
  this.flush();
  return joined(this.chunks);
};

function joined(chunks: readonly Uint8Array[]): ArrayBuffer {
  const content = new Uint8Array(chunks.reduce((size, { length }) => size + length, 0));
  let at = 0;
  for (const chunk of chunks) {
    content.set(chunk, at);
    at += chunk.length;
  }
  return content.buffer;
}
