export { bouncesOf } from './bounces.ts';
export { isCurrent } from './current.ts';
export { Changes, parseObservation, type ChangeBatch, type Observation } from './changes/changes.ts';
export { FeedCursor, FeedHeads } from './changes/feed-heads.ts';
export { Refresher, type Refreshed } from './changes/refresher.ts';
export type { Download } from './content/downloads.ts';
export type { Bytes } from './export/exported-content.ts';
export type { ExportedMessage } from './export/exported-messages.ts';
export { inMemory, type CrlfBytes } from './folder-views/crlf-bytes.ts';
export type { FolderListing, ListedMessage } from './folder-views/folder-listing.ts';
export type { Outline, ViewedMessage } from './folder-views/folder-views.ts';
export {
  outlinePath,
  parsePath,
  scopeOf,
  scopeOfAccount,
  scopeSegments,
  segmentsOf,
  withPlainSlashes,
  type ContentPath,
  type ListPath,
  type MessagesPath,
} from './path.ts';
export { Provider, type Answer, type Page, type RowsPath } from './provider.ts';
export type { Row } from './query/columns.ts';
export { CONTENT_QUERY, FILTER_QUERY, OBSERVED_QUERY, SEARCH_SYNTAX, type ContentQuery } from './query/query.ts';
export { ACCOUNT_ROW, FOLDER_ROW, MESSAGE_ROW, PERSON_ROW, WHOLE_MESSAGE } from './query/row-schemas.ts';
export { loadReach, type Folder, type ReachedAccount } from './reach.ts';
export { findAgain, replyRecipients, Targets, type Target } from './targets.ts';
export { needsResync, type FeedPosition } from './tokens.ts';
export { splitUri, writeUri } from './uri.ts';
