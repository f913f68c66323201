import type { Sms } from '#model/messages';

export type SkipReason = 'draft' | 'unsent' | 'failed' | 'not_downloaded' | 'not_a_message';

export type BackupProblemCode =
  /** The file ends early, or cannot be read past this point. */
  | 'cut_off'
  /** The record gave no message. */
  | 'damaged_record'
  /** The message was kept, and some of its text or its time was not. */
  | 'damaged_field'
  /** The message was kept without the attachment. */
  | 'attachment_left_out';

/** `detail` quotes nothing from the file. */
export interface Fault {
  code: BackupProblemCode;
  detail: string;
}

/** What Postern's own export says of a message besides. */
export interface Exported {
  id: string;
  /** That of the phone which it came from. */
  ownNumber: string | null;
  folders: string[];
  flags: string[];
}

/** A `copy` is a record that the file has had before, as when a backup was restored twice. */
export type Outcome =
  | { kind: 'message'; sms: Sms; exported?: Exported }
  | { kind: 'copy' }
  | { kind: 'skipped'; reason: SkipReason }
  | ({ kind: 'problem' } & Fault);

export type BackupItem = Outcome & {
  /** The record's place in the file, from 1. For `cut_off`, how many records came before. */
  record: number;
  /** Out of the source's size. */
  bytesRead: number;
};
