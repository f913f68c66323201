import type { Phone } from '#model/messages';
import { Problem } from '#platform/problems';
import { ZipDamage, type FileSource } from '#platform/zip';
import { BackupFile } from './backup-file.ts';
import { ExportedRecords } from './exported-records.ts';
import type { BackupItem, Outcome } from './items.ts';
import { JsonRecords } from './json-records.ts';
import { JsonSplitter } from './json-splitter.ts';
import { formatOf } from './recognize.ts';
import { RowOutcomes } from './row-outcomes.ts';
import { valueOf, type FoundRecord, type RecordReader, type Row } from './row.ts';
import { XmlRecords } from './xml-records.ts';
import type { ZippedBackup } from './zipped-backup.ts';

export interface BackupOptions extends Phone {
  /** The most that one message's attachments may hold together. */
  maxBytes: number;
  /** The most that a ZIP may unpack to. */
  maxUnpackedBytes?: number;
}

/** Rows that wait for their turn outlive the young heap, which makes them several times as costly to collect. */
const BYTES_AT_ONCE = 32 * 1024;

const UNKNOWN_FORMAT =
  'This file is not a backup of messages. Postern reads those of SMS Backup & Restore and SMS Import / Export, and its own exports.';

/**
 * The same file and options always give the same items, so a caller resumes by passing over those it has had.
 * A failure of the source is thrown, and never reported as a fault of the file.
 */
export async function* readBackup(source: FileSource, options: BackupOptions): AsyncGenerator<BackupItem> {
  if (source.size === 0) throw new Problem('unsupported_media_type', 'This file is empty. Copy or export it again.');
  const file = await BackupFile.open(source, options.maxUnpackedBytes);
  const format = file && (await formatOf(file));
  if (!file || !format) throw new Problem('unsupported_media_type', UNKNOWN_FORMAT);

  const { maxBytes } = options;
  if (format === 'postern') {
    yield* itemsOf(source, file, new JsonSplitter(maxBytes, 'content'), new ExportedRecords());
    return;
  }
  const reader = format === 'backupRestore' ? new XmlRecords(maxBytes) : new JsonRecords(maxBytes);
  const { zip } = file;
  const prepare = (row: FoundRecord): Promise<void> | undefined =>
    zip && typeof row !== 'string' && row.parts.length > 0 ? attachFiles(row, zip, maxBytes) : undefined;
  yield* itemsOf(source, file, reader, new RowOutcomes(format, options), prepare);
}

async function* itemsOf<Found>(
  source: FileSource,
  file: BackupFile,
  reader: RecordReader<Found>,
  outcomes: { of: (found: Found, record: number) => Outcome[] },
  prepare?: (found: Found) => Promise<void> | undefined,
): AsyncGenerator<BackupItem> {
  let record = 0;
  let ending: string | null = null;
  try {
    for await (const rows of recordsOf(file, reader)) {
      for (const row of rows) {
        const preparing = prepare?.(row);
        if (preparing) await preparing;
        record++;
        for (const outcome of outcomes.of(row, record)) yield { record, bytesRead: file.bytesRead, ...outcome };
      }
    }
    if (!reader.isWhole || file.zip?.isCutOff) ending = `The file is cut off: it ends at byte ${source.size}`;
  } catch (error) {
    if (!(error instanceof ZipDamage)) throw error;
    ending = `The ZIP ${error.message}: reading stopped`;
  }
  if (ending === null) return;
  const detail = `${ending}, after record ${record}. Copy or export the file again for the rest.`;
  yield { kind: 'problem', code: 'cut_off', detail, record, bytesRead: source.size };
}

async function* recordsOf<Found>(file: BackupFile, reader: RecordReader<Found>): AsyncGenerator<Found[]> {
  for await (const piece of file.text()) {
    for (let at = 0; at < piece.length; at += BYTES_AT_ONCE) yield reader.write(piece.subarray(at, at + BYTES_AT_ONCE));
  }
  yield reader.end?.() ?? [];
}

async function attachFiles({ parts }: Row, zip: ZippedBackup, maxBytes: number): Promise<void> {
  let bytesLeft = maxBytes;
  for (const part of parts) {
    const path = valueOf(part.columns, '_data');
    if (part.content === 'missing' && path !== undefined) part.content = await zip.readAttachment(path, bytesLeft);
    if (typeof part.content !== 'string') bytesLeft -= part.content.length;
  }
}
