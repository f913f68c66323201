import { formatBytes, Problem } from '#platform/problems';
import { isReadableMethod, Zip, ZipBomb, ZipDamage, type FileSource, type ZipEntry } from '#platform/zip';
import { isDetachedPart, ZippedParts } from './apple/zipped-parts.ts';
import { OLM } from './formats.ts';
import type { ReadResult, MailboxItem, ReadOptions } from './items.ts';
import { placeOf } from './places.ts';
import { readFile, type FileOptions } from './read-file.ts';

/** What mail programs leave beside the mail. */
const INDEX_FILE = /(^|\/)(table_of_contents|Info\.plist)$|\.msf$/i;
const UNPACK = 'and import what is inside';

export async function* readZip(source: FileSource, options: FileOptions): AsyncGenerator<MailboxItem> {
  const zip = new Zip(source, options.maxUnpackedBytes);
  for await (const finding of readEntries(zip, source.size, options)) {
    yield { ...finding, bytesRead: Math.min(zip.bytesRead, source.size) };
  }
}

async function* readEntries(zip: Zip, size: number, options: FileOptions): AsyncGenerator<ReadResult> {
  const listed = await zip.listed();
  const parts = new ZippedParts(zip);
  let claimed = 0;
  try {
    for await (const entry of listed ?? zip.salvaged()) {
      if (entry.path.includes('com.microsoft.__Messages'))
        throw new Problem('unsupported_media_type', `The file ${OLM}`);
      // Entries that share their bytes are how a small ZIP is made to unpack without end.
      claimed += entry.packedSize ?? 0;
      if (listed && claimed > size) throw new ZipDamage('lists more bytes than it has, and was read no further');
      if (INDEX_FILE.test(entry.path) || isDetachedPart(entry.path)) continue;
      yield* readEntry(zip, entry, { ...options, detached: parts.of(entry.path) });
    }
  } catch (error) {
    yield asProblem(error, 'The ZIP', options);
  }
}

async function* readEntry(zip: Zip, entry: ZipEntry, options: FileOptions): AsyncGenerator<ReadResult> {
  const { path, method, isEncrypted } = entry;
  try {
    if (isEncrypted) throw new ZipDamage(`is encrypted. Unpack the ZIP with its password, ${UNPACK}`);
    if (!isReadableMethod(method))
      throw new ZipDamage(`is packed with method ${method}, not Deflate. Unpack the ZIP, ${UNPACK}`);
    yield* readFile(zip.contentOf(entry), path, options);
  } catch (error) {
    yield asProblem(error, placeOf(path).title, options);
  }
}

export function asProblem(error: unknown, title: string, { maxUnpackedBytes }: ReadOptions): ReadResult {
  if (error instanceof ZipBomb) {
    const detail = `The file unpacks to more than ${formatBytes(maxUnpackedBytes)}, the limit for an import.`;
    throw new Problem('too_large', `${detail} Unpack it, and import it in parts.`);
  }
  if (!(error instanceof ZipDamage)) throw error;
  return { type: 'problem', detail: `${title} ${error.message}.` };
}
