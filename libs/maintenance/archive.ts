/**
 * A backup's container: a tar file whose first entry is the manifest, and whose last holds a SHA-256 of all before it.
 * A tar entry states its size first, so whatever is streamed goes in as numbered pieces.
 */
import { createHash, type Hash } from 'node:crypto';
import { Readable } from 'node:stream';
import { extract, pack } from 'tar-stream';
import { z } from 'zod';
import { Problem, StartupError } from '#platform/problems';
import { DAMAGE, type Damage } from './damage.ts';

export const BACKUP_FORMAT = 1;
const [MANIFEST_NAME, END_NAME] = ['postern-backup.json', 'end.sha256'];
const LARGEST_ENTRY_BYTES = 256 * 1024 * 1024;

const MANIFEST = z.object({
  format: z.literal(BACKUP_FORMAT),
  notice: z.string(),
  id: z.string(),
  takenAt: z.iso.datetime(),
  version: z.string(),
  /** Tells whether a secret key is the right one, and nothing about it. */
  keyFingerprint: z.string(),
  migrations: z.array(z.string()),
  /** About how large the archive is. */
  bytes: z.number(),
  tables: z.array(z.object({ name: z.string(), columns: z.array(z.string()) })),
});
export type Manifest = z.infer<typeof MANIFEST>;

export interface Entry {
  name: string;
  content: Buffer;
}

export const DAMAGE_FOLDER = 'damaged/';

/** The messages that this entry names as damaged, if it is one of those. */
export function damageIn({ name, content }: Entry): Damage[] {
  if (!name.startsWith(DAMAGE_FOLDER)) return [];
  try {
    return z.array(DAMAGE).parse(JSON.parse(content.toString()));
  } catch {
    throw damaged();
  }
}

const digestEntry = (digest: Hash, { name, content }: Entry): Hash =>
  digest.update(`${name} ${content.length}\n`).update(content);

export class ArchiveWriter {
  private readonly tar = pack();
  private readonly digest = createHash('sha256');
  readonly stream = Readable.from(this.tar, { objectMode: false });

  constructor() {
    this.tar.on('error', () => undefined);
    // A stream that is dropped before its first read never reaches the iterator below it.
    this.stream.on('close', () => this.tar.destroy());
  }

  begin(manifest: Manifest): Promise<void> {
    return this.add({ name: MANIFEST_NAME, content: Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`) });
  }

  /** Resolves when there is room for more. */
  add(entry: Entry): Promise<void> {
    digestEntry(this.digest, entry);
    return new Promise((resolve, reject) => {
      this.tar
        .entry({ name: entry.name, mode: 0o600 }, entry.content, (error) => (error ? reject(error) : resolve()))
        .on('error', reject);
    });
  }

  async end(): Promise<void> {
    await this.add({ name: END_NAME, content: Buffer.from(this.digest.copy().digest('hex')) });
    this.tar.finalize();
  }

  fail(error: unknown): void {
    this.stream.destroy(error as Error);
  }
}

/** `entries` ends only at the end of a whole, undamaged archive, and otherwise throws. */
export async function openArchive(
  bytes: AsyncIterable<Uint8Array>,
): Promise<{ manifest: Manifest; entries: AsyncIterableIterator<Entry> }> {
  const entries = checked(untar(bytes));
  const first = await entries.next();
  return { manifest: parseManifest(first.done ? '' : first.value.content.toString()), entries };
}

function parseManifest(text: string): Manifest {
  let stated: unknown;
  try {
    stated = JSON.parse(text);
  } catch {
    throw damaged();
  }
  const format = z.object({ format: z.int() }).safeParse(stated).data?.format ?? 0;
  if (format > BACKUP_FORMAT)
    throw new StartupError(`This backup has format ${format}, from a newer Postern. Upgrade.`);
  const manifest = MANIFEST.safeParse(stated).data;
  if (!manifest) throw damaged();
  return manifest;
}

export const damaged = (): StartupError => new StartupError('The backup is damaged or cut off.');
const foreign = (): StartupError =>
  new StartupError('This is not a Postern backup. If it was compressed or armored afterwards, undo that first.');

/** A failure of the disk, the network or a key, which says more than that the archive has ended. */
export function isFailureToRead(error: unknown): boolean {
  return Boolean((error as NodeJS.ErrnoException).syscall) || error instanceof Problem || error instanceof StartupError;
}

async function* checked(entries: AsyncIterable<Entry>): AsyncIterableIterator<Entry> {
  const digest = createHash('sha256');
  let [count, isWhole] = [0, false];
  try {
    for await (const entry of entries) {
      if (count === 0 && entry.name !== MANIFEST_NAME) break;
      count++;
      isWhole = entry.name === END_NAME && entry.content.toString() === digest.copy().digest('hex');
      digestEntry(digest, entry);
      if (entry.name !== END_NAME) yield entry;
    }
  } catch (error) {
    if (isFailureToRead(error)) throw error;
    isWhole = false;
  }
  if (!isWhole) throw count === 0 ? foreign() : damaged();
}

async function* untar(bytes: AsyncIterable<Uint8Array>): AsyncIterable<Entry> {
  const tar = extract();
  const source = Readable.from(bytes).on('error', (error) => tar.destroy(error));
  source.pipe(tar);
  try {
    for await (const entry of tar) {
      if (entry.header.size > LARGEST_ENTRY_BYTES) throw damaged();
      const pieces: Buffer[] = [];
      for await (const piece of entry) pieces.push(piece as Buffer);
      yield { name: entry.header.name, content: Buffer.concat(pieces) };
    }
  } finally {
    source.destroy();
  }
}
