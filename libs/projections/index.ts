export { collectBlobs } from './collection.ts';
export { ProjectionProgress } from './progress.ts';
export { PendingEntries } from './pending-entries.ts';
export { Projector, type ProjectorParts } from './projector.ts';
export { rebuildPositions, replayUpTo, requestRebuild, runRebuild } from './rebuild.ts';
export { LIVE, livePositionsOnce, readProjection, replacePositions } from './schema.ts';
export { SyncView, type StreamSettings } from './sync-view.ts';
export { pruneChanges, purgeErasedAccounts } from './upkeep.ts';
export { withoutLeftovers } from './ledger.ts';
