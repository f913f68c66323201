export { asksOfContent, asksOfMessages, asksOfTime, criteriaOf, type Criteria } from './criteria.ts';
export { closedFolders, exceptionsIn, foldersUnder } from './exceptions.ts';
export {
  ACCESS_LEVELS,
  ACTIONS,
  allows,
  coversFolder,
  coversWholeAccount,
  forAssistants,
  hidesSecrets,
  isJunkTrashOrDrafts,
  namesFolder,
  ownerGrant,
  reachesAccount,
  reachesKind,
  SECRETS,
  seesPeople,
  type Access,
  type Action,
  type Grant,
  type Rule,
  type Terms,
} from './grant.ts';
export {
  excludeEachOther,
  FILTERS,
  grantsKind,
  isFilter,
  namedAccount,
  parseRulePath,
  readScope,
  segmentsOfKind,
  type Filter,
  type Scope,
} from './message-path.ts';
export { narrow } from './narrowing.ts';
export { revokePath } from './revocation.ts';
export { MAX_SEARCHES_OF_A_USER, readStoredExceptions, readStoredRules, storedSearches } from './stored-rules.ts';
export { isTimeOrDuration, parseTime, resolveTime } from './time.ts';
export { isTimeZone, midnight, wallClock } from './time-zones.ts';
export {
  COMMAND_ACTIONS,
  namesRecipient,
  readStoredWriteLimits,
  THREAD,
  writeLimitsOf,
  type CommandAction,
  type WriteLimits,
} from './write-limits.ts';
