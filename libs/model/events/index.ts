export {
  factSchema,
  FOLDER_ROLES,
  toEvent,
  type Event,
  type Fact,
  type FactData,
  type FolderRole,
  type SyncCursor,
} from './events.ts';
export { derivedId, ENVELOPE_IN_COPY_KEY, sourcedMessageId } from './ids.ts';
export { readEvent } from './read-event.ts';
