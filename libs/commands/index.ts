export { Approvals, endLapsedApprovals } from './approvals.ts';
export { COMMAND_CONTENT, COMMAND_CONTENT_QUERY, CommandContents, type CommandContent } from './command-content.ts';
export { COMMAND_VIEW, type CommandView } from './command-view.ts';
export { Commands } from './commands.ts';
export { DraftCopies, type DraftCopy } from './drafts/draft-copies.ts';
export {
  CHANGED_DRAFT,
  DRAFT_MAIL,
  DRAFT_SUMMARY,
  DRAFT_VIEW,
  DRAFTS_QUERY,
  NEW_DRAFT,
  SEND_DRAFT,
  type DraftMail,
  type DraftSummary,
  type DraftView,
} from './drafts/draft-schemas.ts';
export { Drafts } from './drafts/drafts.ts';
export { Reopening } from './drafts/reopening.ts';
export type { ReadOptions } from './large-turns.ts';
export { COMMANDS_QUERY, Outbox } from './outbox.ts';
export { PhoneServer, STATE_REPORTS, type PendingSms, type PhoneEvent } from './phone-server.ts';
export { MESSAGES_IN_A_TASK } from './plan-edit.ts';
export { isSameAddress } from './mime/header-checks.ts';
export { parentOf } from './mime/plan-mime.ts';
export { demandAction } from './permission.ts';
export { FOLDER_NAME } from './plan-folder-change.ts';
export { senderOf } from './plan-send.ts';
export { recipientOutside, recipientsOf } from './recipients.ts';
export { releaseScheduled } from './schedule.ts';
export { TaskQueue } from './task-queue.ts';
export type { Edit, EditPlan, FlagChanges, Lane, MailPlan, MessageEdit, SendPlan, Task } from './tasks.ts';
export { TimeSlices } from './time-slices.ts';
export { endExpiredTasks, markUnfinishedUnknown, removeOldCommands, waitingLanes } from './upkeep.ts';
export {
  MAIL_ADDRESS,
  MAIL_TO_SEND,
  MAX_RECIPIENTS,
  MESSAGE_CHANGES,
  SMS_TO_SEND,
  type EditWrite,
  type Write,
} from './writes.ts';
