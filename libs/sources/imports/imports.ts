import { z } from 'zod';
import { DISK_IS_FULL, isDataFolderFull, sql, type Import, type PrismaClient, type Store } from '#platform/database';
import { formatBytes, Problem } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { requestPass } from '#sources/accounts';
import { storeFile } from './stored-file.ts';

export const IMPORT_VIEW = z.object({
  id: z.string(),
  name: z.string().nullable(),
  createdAt: z.iso.datetime(),
  status: z.enum(['running', 'done', 'failed']),
  progress: z.object({ done: z.int(), total: z.int() }).describe('In bytes of the file.'),
  added: z.int(),
  duplicates: z.int(),
  skipped: z.int(),
  problems: z.array(z.string()).describe('What could not be read. For a failed import, the last says why.'),
});
export type ImportView = z.output<typeof IMPORT_VIEW>;

const LISTED = 100;

/** What owners do with imports. A worker carries each out. */
export class Imports {
  private readonly prisma: PrismaClient;

  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
  ) {
    this.prisma = store.database.prisma;
  }

  /** Resolves once the whole file is durable. An upload that breaks off leaves nothing. */
  async upload(
    accountId: string,
    file: { name?: string; statedSize: number; bytes: AsyncIterable<Buffer> },
  ): Promise<ImportView> {
    const { database } = this.store;
    const check = (size: number): void => {
      const most = this.settings.maxImportBytes;
      if (size > most)
        throw new Problem('too_large', `The file is over the limit of ${formatBytes(most)} for an import.`);
      if (isDataFolderFull(this.settings)) throw new Problem('unavailable', DISK_IS_FULL);
    };
    check(file.statedSize);
    const { id } = await this.prisma.import.create({ data: { accountId, name: file.name } });
    try {
      const size = await storeFile(database, id, file.bytes, check);
      await database.transaction(async (connection) => {
        await requestPass(connection, accountId);
        await connection.query(sql`UPDATE import SET status = 'running', size = ${size} WHERE id = ${id}`);
      });
    } catch (error) {
      await this.prisma.import.deleteMany({ where: { id, status: 'uploading' } });
      throw error;
    }
    return toView(await this.prisma.import.findUniqueOrThrow({ where: { id } }));
  }

  async get(userId: string, id: string): Promise<ImportView> {
    const where = { id, ...visibleTo(userId) };
    const found = z.guid().safeParse(id).success && (await this.prisma.import.findFirst({ where }));
    if (!found) throw new Problem('not_found', 'There is no import with this id.');
    return toView(found);
  }

  /** The latest, newest first. */
  async list(userId: string): Promise<ImportView[]> {
    const orderBy = { createdAt: 'desc' } as const;
    return (await this.prisma.import.findMany({ where: visibleTo(userId), orderBy, take: LISTED })).map(toView);
  }
}

const visibleTo = (userId: string): object => ({ account: { userId }, status: { not: 'uploading' } });

function toView({
  id,
  name,
  createdAt,
  status,
  size,
  bytesRead,
  added,
  duplicates,
  skipped,
  problems,
}: Import): ImportView {
  return {
    id,
    name,
    createdAt: createdAt.toISOString(),
    status: status as ImportView['status'],
    progress: { done: Number(status === 'done' ? size : bytesRead), total: Number(size) },
    added,
    duplicates,
    skipped,
    problems,
  };
}
