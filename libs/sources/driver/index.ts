export {
  SYNC_OPTIONS,
  type AccountSetup,
  type Capabilities,
  type Configuration,
  type Driver,
  type Identity,
  type Outgoing,
  type SendContext,
  type SignInSetup,
  type SignInWanted,
  type Submission,
} from './driver.ts';
export { CAPABILITIES_VIEW, capabilitiesOf, DRIVER_VIEW, Drivers, type DriverView } from './drivers.ts';
export { EditQueue } from './edit-queue.ts';
export { canBeExcluded, notExcluded } from './excluded-folders.ts';
export { boundedFlags, changedFlags, hasFlag, type FlagChange } from './flags.ts';
export { isBin, roleByName, rolesOf, specialUseOf, type RoleOverrides, type SpecialUse } from './folder-role.ts';
export { MAILS_IN_A_STORE, MAX_FOLDERS, MAX_FOLDERS_OF_A_MESSAGE } from './limits.ts';
export { LogMirror, type FetchedMessage, type Progress } from './log-mirror.ts';
export {
  DRAFT_FLAGS,
  DRAFTS_FOLDER,
  isBelow,
  type Applied,
  type FolderChange,
  type MessageStore,
  type Move,
  type SentMessage,
  type SourceFolder,
} from './message-store.ts';
export {
  waitForRequest,
  type DamagedContent,
  type DownloadMeter,
  type PassReport,
  type Repairs,
  type Source,
  type SourceContext,
} from './source.ts';
