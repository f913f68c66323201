import type { BackupFormat } from '#model/messages';
import { Problem } from '#platform/problems';
import type { FileSource } from '#platform/zip';
import { BackupFile } from './backup-file.ts';
import { JsonRecords } from './json-records.ts';
import { XmlScanner } from './xml-scanner.ts';

const HEAD_BYTES = 64 * 1024;
const EXPORT_KEYS = ['kind', 'threadid', 'direction'];

const CALL_LOG = 'This file is a call log, which holds no messages. Choose the backup of messages.';
const CONTACTS =
  'This file is an export of contacts, which holds no messages. Choose the backup of messages, or import this under People.';
const ENCRYPTED = 'This export is encrypted. Decrypt it first, or export again with encryption switched off.';

/** The format of a backup of messages, by its content, or null. A phone's other exports are refused by name. */
export async function recognizeBackup(source: FileSource): Promise<BackupFormat | null> {
  const file = await BackupFile.open(source);
  return file && formatOf(file);
}

export async function formatOf(file: BackupFile): Promise<BackupFormat | null> {
  const head = await file.head(HEAD_BYTES);
  const start = head.toString('latin1').trimStart();
  if (start.startsWith('SSEF\0')) throw refusal(ENCRYPTED);
  if (/^BEGIN:VCARD/i.test(start)) throw refusal(CONTACTS);
  if (start.startsWith('<')) return xmlFormat(head);
  if (/^[[{]/.test(start) && EXPORT_KEYS.every((key) => firstKeys(head).has(key))) return 'postern';
  if (/^[[{]/.test(start) && holdsMessages(head)) return start.startsWith('[') ? 'importExportV1' : 'importExportV2';
  return file.zip?.isExport ? 'importExportV2' : null;
}

function xmlFormat(head: Buffer): BackupFormat | null {
  const root = rootOf(head);
  if (root === 'calls') throw refusal(CALL_LOG);
  if (root === 'contacts') throw refusal(CONTACTS);
  return root === 'smses' ? 'backupRestore' : null;
}

function rootOf(head: Buffer): string | undefined {
  let root: string | undefined;
  const ignore = (): boolean => false;
  const scanner = new XmlScanner({
    open: (name) => (root ??= name),
    attribute: ignore,
    value: ignore,
    close: ignore,
    damaged: ignore,
  });
  scanner.write(head);
  scanner.end();
  return root;
}

function holdsMessages(head: Buffer): boolean {
  const keys = firstKeys(head);
  if (keys.has('msg_box') || (keys.has('date') && keys.has('address')) || (keys.has('thread_id') && keys.has('body'))) {
    return true;
  }
  if (keys.has('duration') && keys.has('number')) throw refusal(CALL_LOG);
  if (keys.has('raw_contacts') || (keys.has('lookup') && keys.has('display_name'))) throw refusal(CONTACTS);
  return false;
}

/** The keys of the first record. Where none is whole, whatever looks like a key has to do. */
function firstKeys(head: Buffer): ReadonlySet<string> {
  const row = new JsonRecords(0).write(head).find((record) => typeof record !== 'string');
  if (row) return new Set(row.columns.keys());
  const keys = head.toString('latin1').matchAll(/"(?:__)?(\w{1,40})"\s{0,10}:/g);
  return new Set(Array.from(keys, ([, key = '']) => key.toLowerCase()));
}

function refusal(detail: string): Problem {
  return new Problem('unsupported_media_type', detail);
}
