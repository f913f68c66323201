import type { PackedBlob } from '#parsing/blob-format';
import type { Queryable } from '#platform/database';

export interface StoredBlob {
  hash: string;
  /** The account's epoch when it was last written or pinned. */
  pin: number;
  /** How long ago that was. */
  ageSeconds: number;
}

export interface BlobChunk {
  hash: string;
  number: number;
  /** Still compressed. */
  data: Buffer;
}

export interface ScannedChunk extends BlobChunk {
  pin: number;
}

/**
 * Raw bytes, addressed by their SHA-256 (in hex) within one account.
 *
 * Some methods join a transaction of the caller's. So an adapter that keeps the bytes elsewhere still keeps its list of
 * blobs in the database, and removes bytes only after the commit. While they are out of reach it rejects, since
 * a blob that is left out counts as damaged.
 */
export interface BlobStore {
  /**
   * Resolves with each blob's hash once all are durable. Each write, a repeat too, keeps it from collection, and
   * replaces a blob that is noted as damaged.
   */
  put(accountId: string, blobs: readonly Buffer[]): Promise<string[]>;
  /** Keeps stored blobs from collection as a write does, for a new event that names them. A missing one is an error. */
  pin(accountId: string, hashes: readonly string[]): Promise<void>;
  /** Still compressed, so that a worker thread can unpack them. A missing blob is left out. */
  getPacked(accountId: string, hashes: readonly string[]): Promise<Map<string, PackedBlob>>;
  /** As `getPacked`, but each blob's first chunk alone, which holds a mail's headers. */
  getFirstChunks(accountId: string, hashes: readonly string[]): Promise<Map<string, PackedBlob>>;
  /** Still compressed, and read one at a time. They end at the first that is missing. */
  packedChunks(accountId: string, hash: string): AsyncIterable<Uint8Array>;
  /** One chunk, still compressed. */
  packedChunk(accountId: string, hash: string, number: number): Promise<Uint8Array | undefined>;
  /** Records that these blobs cannot be read, so that a sync fetches them again. */
  noteDamage(accountId: string, hashes: readonly string[]): Promise<void>;
  /** Up to `limit` of an account's blobs, in the order of their hashes, from the first one past `after`. */
  list(accountId: string, limit: number, after?: string): Promise<StoredBlob[]>;
  /**
   * All chunks of an account as `snapshot` shows them, by hash and number, a few megabytes at a time. One whose bytes
   * are lost comes empty.
   */
  scan(snapshot: Queryable, accountId: string): AsyncIterable<ScannedChunk[]>;
  missingAmong(accountId: string, hashes: readonly string[]): Promise<string[]>;
  /** Keeps a blob from `deletePinnedBelow` until `transaction` ends. False if it is missing. */
  hold(transaction: Queryable, accountId: string, hash: string): Promise<boolean>;
  /**
   * Deletes those of the blobs whose pin is below `epoch`, if `transaction` commits, and returns their hashes. One that is
   * being written or held is passed over. A write that comes later stores it anew.
   */
  deletePinnedBelow(
    transaction: Queryable,
    accountId: string,
    hashes: readonly string[],
    epoch: number,
  ): Promise<string[]>;
  /** For an erased account, to which no writer can add. It works in short steps, and may be repeated. */
  deleteAll(accountId: string): Promise<void>;
  /** Of all accounts. */
  count(): Promise<number>;
  /** What all blobs take up. It does not visit each. */
  storedBytes(): Promise<{ inDatabase: number; inBucket: number }>;
}
