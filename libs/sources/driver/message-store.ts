import type { FolderRole } from '#model/events';
import type { FiledPlacement } from '#pipeline/projections';
import type { FlagChange } from './flags.ts';

export interface SourceFolder {
  path: string;
  role: FolderRole | null;
}

/** Made for an account that has no folder of this role. */
export const DRAFTS_FOLDER: SourceFolder = { path: 'Drafts', role: 'drafts' };
export const DRAFT_FLAGS = ['\\Draft', '\\Seen'];

export interface Move {
  to: SourceFolder;
  /** The placements that these messages have in the destination already. */
  there: readonly FiledPlacement[];
  /** An earlier attempt was cut short, and may have made those. */
  isResumed: boolean;
}

export type FolderChange =
  { type: 'create'; path: string } | { type: 'delete'; path: string } | { type: 'rename'; path: string; to: string };

/** Servers part a path by a slash or by a dot. */
export function isBelow(path: string, parent: string): boolean {
  return path.startsWith(`${parent}/`) || path.startsWith(`${parent}.`);
}

export interface Applied {
  /** The others were not where the mirror has them. */
  handled: FiledPlacement[];
  /** False if it takes a pass to find out what came of it. */
  isRecorded: boolean;
}

export interface SentMail {
  type: 'mail';
  /** As it went out, without Bcc. Missing if the owner has dismissed it. */
  raw: Buffer | undefined;
  bcc: readonly string[];
  /** Postern's own Message-ID, and the one that the server put in its place. */
  messageIds: readonly string[];
  sentAt: Date | null;
}

export interface SentSms {
  type: 'sms';
  /** The id by which the phone knows it. */
  id: string;
  to: string;
  text: string;
  sentAt: Date | null;
}

export type SentMessage = SentMail | SentSms;

/**
 * Where an account's messages are changed: at its source, or in Postern's own copy. Each method records what it did in
 * the mirror. It throws a `Refusal` if the source says no, and may be called again after a crash.
 */
export interface MessageStore {
  flag(placements: readonly FiledPlacement[], change: FlagChange): Promise<Applied>;
  move(placements: readonly FiledPlacement[], move: Move): Promise<Applied>;
  /** Gives a sent message its one copy in Sent. `awaited` means that the provider has yet to file it. */
  fileSent(message: SentMessage): Promise<'filed' | 'awaited'>;
  /** Puts a draft into Drafts, unless it is there. It gives the message's id, if that may not follow from these bytes. */
  fileDraft(draft: { raw: Buffer; messageId: string }): Promise<string | undefined>;
  /** For good: an old revision of a draft does not go to Trash. */
  removeDrafts(placements: readonly FiledPlacement[]): Promise<Applied>;
  /** It deletes only an empty folder. A refresh follows, so it need record nothing that a pass would find. */
  changeFolder(change: FolderChange): Promise<void>;
}
