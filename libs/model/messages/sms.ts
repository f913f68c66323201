export type LiveSource = 'ingest' | 'smsGateway' | 'forwarder' | 'smsForwarder' | 'shortcut';
export type BackupFormat = 'backupRestore' | 'importExportV1' | 'importExportV2' | 'postern';
export type SmsSource = LiveSource | BackupFormat;

/** All backups copy the same table of the phone, and share their repeat keys. So they count as one source. */
export type SmsOrigin = LiveSource | 'backup';

export interface Party {
  /** The contact's name, or empty. */
  name: string;
  address: string;
}

export interface SmsAttachment {
  name: string | null;
  type: string;
  content: Buffer;
}

/** An SMS or an MMS. The phone's owner is a party only to what they sent to themselves. */
export interface Sms {
  source: SmsSource;
  /** 32 hex digits: the same for a retry or a second import, and another for a true repeat of the text. */
  repeatKey: string;
  direction: 'in' | 'out';
  /** Null for what the owner sent, and where the source names no sender. */
  from: Party | null;
  /** The recipients of what the owner sent, or the rest of the group for what they received. */
  to: Party[];
  subject: string | null;
  text: string;
  read: boolean;
  /** The carrier's stamp. */
  smscAt: number | null;
  /** When the phone received or sent it, by its own clock. */
  phoneAt: number | null;
  attachments: SmsAttachment[];
  /** Where release 0.1.0 read other parties from the same record. It is not stored. */
  formerParties?: Pick<Sms, 'from' | 'to'>;
}

/** What is needed to tell who is who in a phone's messages. */
export interface Phone {
  /** The ISO 3166 code of the country in which its numbers are dialled. */
  region?: string | null;
  number?: string | null;
}

const MAX_FIELD_LENGTH = 4000;
const ORIGINS: Record<SmsSource, SmsOrigin> = {
  ingest: 'ingest',
  smsGateway: 'smsGateway',
  forwarder: 'forwarder',
  smsForwarder: 'smsForwarder',
  shortcut: 'shortcut',
  backupRestore: 'backup',
  importExportV1: 'backup',
  importExportV2: 'backup',
  postern: 'backup',
};

export function smsOriginOf(source: SmsSource): SmsOrigin {
  return ORIGINS[source];
}

/** PostgreSQL stores neither NUL nor half a surrogate pair. */
export function clean(text: string): string {
  return text.replaceAll('\0', '').toWellFormed();
}

export function field(text = ''): string {
  return clean(text.slice(0, MAX_FIELD_LENGTH)).trim();
}
