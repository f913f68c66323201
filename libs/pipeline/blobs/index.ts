export type { BlobStore, ScannedChunk } from './blob-store.ts';
export { checkBucket, releaseBucket } from './bucket/claim.ts';
export type { BucketParts } from './bucket/packs.ts';
export { Relocation, type OnPage } from './bucket/relocation.ts';
export { deleteDiscarded, discardUnused, sweepBucket } from './bucket/sweep.ts';
export { collectBlobs, collectedAmong, type BlobOwner, type BlobReferences } from './collection.ts';
export { clearDamageNotes, notedBlobs } from './damage-notes.ts';
export { corruptBlobs } from './damage-scan.ts';
export { blobStoreOn } from './open.ts';
