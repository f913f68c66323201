import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import yazl from 'yazl';

/** A source whose chunks end at each of `cuts`, or every `cuts` bytes. */
export function sourceOf(content, cuts = []) {
  const bytes = Buffer.from(content);
  const nextCut = (at) => (Array.isArray(cuts) ? Math.min(...cuts.filter((cut) => cut > at)) : at + cuts);
  return {
    size: bytes.length,
    async *read(start, end) {
      for (let at = start; at < end; at = nextCut(at)) yield bytes.subarray(at, Math.min(nextCut(at), end));
    },
  };
}

/** `files` is by path. With `streamed`, sizes and checksums follow the data, as from a phone or Google Takeout. */
export function zipOf(files, { streamed = true, ...given } = {}) {
  const zip = new yazl.ZipFile();
  const options = { mtime: new Date(Date.UTC(2026, 0, 15, 12)), ...given };
  for (const [path, content] of Object.entries(files)) {
    if (streamed) zip.addReadStream(Readable.from([Buffer.from(content)]), path, options);
    else zip.addBuffer(Buffer.from(content), path, options);
  }
  zip.end();
  return buffer(zip.outputStream);
}
