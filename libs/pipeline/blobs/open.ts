import type { Store } from '#platform/database';
import type { BlobStore } from './blob-store.ts';
import { BucketBlobStore } from './bucket/bucket-blob-store.ts';
import { PostgresBlobStore } from './postgres-blob-store.ts';

/** The database's blobs, read and written on this store's connections. */
export function blobStoreOn({ database, secrets, bucket, isFull }: Store): BlobStore {
  return bucket ? new BucketBlobStore({ database, secrets, bucket }, isFull) : new PostgresBlobStore(database, isFull);
}
