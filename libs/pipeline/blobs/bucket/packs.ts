/**
 * A pack is one object in the bucket: the chunks of one write, each encrypted by itself, end to end. So a first sync
 * costs a request for hundreds of mails, and the bucket does not show where one ends.
 *
 * A chunk's key is derived from its account's key and a salt that only its row has. Deleting the row thus erases the
 * chunk at once, though its pack stays for the others.
 *
 * A pack's row is `uploading` before the object is written, `stored` from the commit that adds its chunks' rows, and
 * `discarded` until the object is deleted. No chunk is ever added to a stored pack, so one that has none stays unused.
 */
import { randomUUID } from 'node:crypto';
import { distinct, groupBy } from '#platform/collections';
import { SEAL_BYTES, sql, type Database, type Queryable, type Secrets } from '#platform/database';
import type { Bucket } from '#platform/object-storage';
import { forEachAtOnce } from '#platform/timing';
import type { BlobChunk } from '../blob-store.ts';
import type { ChunkId, PlacedChunk } from '../chunk-table.ts';
import { findKey, findOrMakeKey } from './account-keys.ts';
import { claimBucket } from './claim.ts';

export interface BucketParts {
  database: Database;
  secrets: Secrets;
  bucket: Bucket;
}

/** Chunks of one pack that one request fetches. */
interface Span {
  packId: string;
  start: number;
  end: number;
  chunks: PlacedChunk[];
}

export const REQUESTS_AT_ONCE = 16;
/** Fetching this much that is not wanted costs less than another request. */
const LARGEST_GAP_BYTES = 32 * 1024;

export const objectOf = (packId: string): string => `packs/${packId}`;
const contextOf = ({ hash, number }: ChunkId): string => `chunk ${hash} ${number}`;

export class Packs {
  private claim: string | undefined;

  constructor(private readonly parts: BucketParts) {}

  /** Uploads one pack. It is swept away unless `keep` is given its chunks. */
  async write(accountId: string, chunks: readonly BlobChunk[]): Promise<PlacedChunk[]> {
    const { database, secrets, bucket } = this.parts;
    this.claim = await claimBucket(database, bucket, this.claim);
    const key = await findOrMakeKey(database, secrets, accountId);
    const packId = randomUUID();
    const pack = Buffer.allocUnsafe(chunks.reduce((sum, { data }) => sum + data.length, 0));
    let end = 0;
    const placed = chunks.map(({ hash, number, data }): PlacedChunk => {
      const sealed = key.seal(contextOf({ hash, number }), data);
      const offset = end;
      end += sealed.copy(pack, offset, SEAL_BYTES);
      // A copy, since a view would keep the whole ciphertext in memory.
      return { hash, number, packId, offset, length: data.length, seal: Buffer.from(sealed.subarray(0, SEAL_BYTES)) };
    });
    await database.query(sql`INSERT INTO blob_pack (id, account_id, bytes) VALUES (${packId}, ${accountId}, ${end})`);
    await bucket.put(objectOf(packId), pack);
    return placed;
  }

  /** In the transaction that writes these chunks' rows. It fails for a writer so slow that it was taken for dead. */
  async keep(transaction: Queryable, chunks: readonly PlacedChunk[]): Promise<void> {
    const ids = distinct(chunks.map(({ packId }) => packId));
    const kept = await transaction.query(sql`
      UPDATE blob_pack SET state = 'stored', changed_at = now() WHERE id = ANY(${ids}::uuid[]) AND state = 'uploading'
      RETURNING true`);
    if (kept.length < ids.length) throw new Error('An upload took so long that it was given up.');
  }

  /** Leaves out a chunk that is lost or has changed. `source` is where their rows came from, and has the key. */
  async read(source: Queryable, accountId: string, chunks: readonly PlacedChunk[]): Promise<Map<ChunkId, Buffer>> {
    const { secrets, bucket } = this.parts;
    const opened = new Map<ChunkId, Buffer>();
    const key = chunks.length > 0 && (await findKey(source, secrets, accountId));
    if (!key) return opened;
    await forEachAtOnce(spansOf(chunks), REQUESTS_AT_ONCE, async ({ packId, start, end, chunks: within }) => {
      const bytes = await bucket.get(objectOf(packId), start, end - start);
      if (!bytes) return;
      for (const chunk of within) {
        const at = chunk.offset - start;
        const data = key.open(contextOf(chunk), Buffer.concat([chunk.seal, bytes.subarray(at, at + chunk.length)]));
        if (data) opened.set(chunk, data);
      }
    });
    // Storage that has come up empty is an outage, and not damage to every message.
    if (opened.size < chunks.length) await claimBucket(source, bucket);
    return opened;
  }
}

function spansOf(chunks: readonly PlacedChunk[]): Span[] {
  const spans: Span[] = [];
  for (const [packId, ofPack] of groupBy(chunks, (chunk) => chunk.packId)) {
    let span: Span | undefined;
    for (const chunk of ofPack.sort((a, b) => a.offset - b.offset)) {
      if (!span || chunk.offset - span.end > LARGEST_GAP_BYTES) {
        spans.push((span = { packId, start: chunk.offset, end: 0, chunks: [] }));
      }
      span.end = chunk.offset + chunk.length;
      span.chunks.push(chunk);
    }
  }
  return spans;
}
