import { createHash, type Hash } from 'node:crypto';
import { BLOB_CHUNK_BYTES, unpackBlob, unpackChunk } from '#parsing/blob-format';
import type { Queryable } from '#platform/database';
import { pacer } from '#platform/timing';
import type { BlobChunk, BlobStore, ScannedChunk } from './blob-store.ts';

/** Below this, handing a chunk to the thread pool costs more than unpacking it. */
const INLINE_BYTES = 16 * 1024;

/** Hashes one blob as its chunks come. */
class Verifier {
  private readonly digest: Hash = createHash('sha256');
  private size = 0;
  private isBroken = false;

  constructor(readonly blob: string) {}

  async add({ number, data }: BlobChunk): Promise<void> {
    // A range is found by division, so even the right bytes in other chunks would be misread.
    this.isBroken ||= number * BLOB_CHUNK_BYTES !== this.size;
    if (this.isBroken) return;
    try {
      const bytes = data.length < INLINE_BYTES ? unpackBlob([data]) : await unpackChunk(data);
      this.digest.update(bytes);
      this.size += bytes.length;
    } catch (error) {
      if (!/^(Z_|ERR_BUFFER_TOO_LARGE)/.test((error as NodeJS.ErrnoException).code ?? '')) throw error;
      this.isBroken = true;
    }
  }

  isWhole(): boolean {
    return !this.isBroken && this.digest.digest('hex') === this.blob;
  }
}

/**
 * The hashes of an account's blobs whose bytes are not those of their hash. It holds one page of chunks at a time.
 * `snapshot` must not change meanwhile. `onPage` gets each page, and how many blobs it began.
 */
export async function corruptBlobs(
  blobs: BlobStore,
  snapshot: Queryable,
  accountId: string,
  onPage: (blobs: number, page: readonly ScannedChunk[]) => Promise<void> | void,
): Promise<string[]> {
  const corrupt: string[] = [];
  const pace = pacer();
  let verifier: Verifier | undefined;
  for await (const page of blobs.scan(snapshot, accountId)) {
    let begun = 0;
    for (const chunk of page) {
      if (chunk.hash !== verifier?.blob) {
        if (verifier && !verifier.isWhole()) corrupt.push(verifier.blob);
        verifier = new Verifier(chunk.hash);
        begun++;
      }
      await verifier.add(chunk);
      await pace();
    }
    await onPage(begun, page);
  }
  if (verifier && !verifier.isWhole()) corrupt.push(verifier.blob);
  return corrupt;
}
