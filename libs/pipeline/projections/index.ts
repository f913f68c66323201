export { ACCOUNT_STATUS, parkedAccounts, statusesOf, WAITING_MESSAGES, type AccountStatus } from './account-status.ts';
export { ProjectedBlobs } from './blob-references.ts';
export { CatchUp } from './catch-up.ts';
export { saveCorrections, type Correction } from './corrections.ts';
export { AWAITING_INDEXING, indexDocuments } from './document-tables.ts';
export { countFailingAccounts, countHeldEvents } from './parking.ts';
export type { ProjectorParts } from './parts.ts';
export { addressesInUse, namedParties, notePeopleChange } from './people-changes.ts';
export { PendingEntries } from './pending-entries.ts';
export { ProjectionProgress } from './progress.ts';
export { withoutLeftovers } from './projection-batch.ts';
export { Projector } from './projector.ts';
export { pruneChanges } from './prune.ts';
export { deleteStoredContent, purgeErasedAccounts } from './purge.ts';
export {
  cancelRebuild,
  rebuildIfOutdated,
  rebuildPositions,
  replayUpTo,
  requestRebuild,
  runRebuild,
} from './rebuild.ts';
export { LIVE, livePositionsOnce, readProjection, replacePositions, writeProjection } from './schema.ts';
export { awaitingSecondLane, SecondLane } from './second-lane.ts';
export {
  SyncView,
  type Content,
  type FiledPlacement,
  type KnownFolder,
  type KnownPlacement,
  type PlacementCounts,
  type StreamSettings,
} from './sync-view.ts';
export { projectionVersions } from './version.ts';
