/** The folders that are synced, kept in step with the mirror's. */
import { z } from 'zod';
import type { Fact } from '#model/events';
import { canBeExcluded, notExcluded, type RoleOverrides, type SourceContext } from '#sources/driver';
import { asLoginFailure } from './errors.ts';
import { FolderTree, type Folder } from './folder-tree.ts';
import type { GraphClient } from './graph-client.ts';

const CURSOR = z.object({
  /** The folder that this path stood for. */
  id: z.string(),
  /** When Postern first saw it. What is older is not announced as new. */
  since: z.number(),
  /** Where the next round of changes starts, and when that was stored. Missing until the folder was listed whole. */
  delta: z.object({ path: z.string(), at: z.number() }).optional(),
  /** Messages before that point which Graph did not hand over. */
  owed: z.array(z.string()).optional(),
});
export type FolderCursor = z.output<typeof CURSOR>;

export interface SyncedFolder extends Folder {
  /** As it was stored at the listing. */
  cursor: FolderCursor;
}

export class Folders {
  /** By id. */
  synced = new Map<string, SyncedFolder>();
  excluded = new Map<string, Folder>();
  private readonly tree: FolderTree;

  constructor(
    client: GraphClient,
    private readonly context: Pick<SourceContext, 'account' | 'mirror'>,
  ) {
    this.tree = new FolderTree(client, context.account.folderRoles as RoleOverrides);
  }

  get all(): Folder[] {
    return [...this.synced.values(), ...this.excluded.values()];
  }

  get problems(): string[] {
    const { tooDeep } = this.tree;
    return tooDeep > 0 ? [`Folders that are left out because their path is too long: ${tooDeep}. Rename them.`] : [];
  }

  get notes(): string[] {
    const unwanted = new Set(this.context.account.excludedFolders);
    const kept = [...this.synced.values()].flatMap(({ path }) => (unwanted.has(path) ? path : []));
    return kept.length > 0 ? [notExcluded(kept)] : [];
  }

  knows(id: string): boolean {
    return this.synced.has(id) || this.excluded.has(id) || this.tree.holdsNoMail(id);
  }

  at(path: string): SyncedFolder | undefined {
    return [...this.synced.values()].find((folder) => folder.path === path);
  }

  /** A folder that has been renamed starts without a delta, so that a listing brings its messages to the new path. */
  async list(): Promise<void> {
    const { account, mirror } = this.context;
    const listed = await this.tree.list().catch(asLoginFailure);
    await mirror.settle();
    const stored = (await mirror.folders()).map((each) => ({ ...each, cursor: CURSOR.safeParse(each.cursor).data }));
    const byPath = new Map(stored.map((folder) => [folder.path, folder]));
    const byId = new Map(stored.map((folder) => [folder.cursor?.id, folder]));
    const unwanted = new Set(account.excludedFolders);
    const [synced, excluded] = [new Map<string, SyncedFolder>(), new Map<string, Folder>()];
    const facts: Fact[] = [];
    for (const folder of listed) {
      const { id, path, role } = folder;
      if (unwanted.has(path) && canBeExcluded(role)) {
        excluded.set(id, folder);
        continue;
      }
      const here = byPath.get(path);
      let cursor = here?.cursor?.id === id ? here.cursor : undefined;
      const former = cursor ? undefined : byId.get(id);
      if (here?.role !== role || former)
        facts.push({ type: 'FolderListed', data: { folder: path, role, formerPaths: former && [former.path] } });
      if (!cursor) {
        cursor = { id, since: former?.cursor?.since ?? Date.now() };
        facts.push({ type: 'FolderCheckpointed', data: { folder: path, cursor } });
      }
      synced.set(id, { ...folder, cursor });
    }
    await mirror.record(facts);
    Object.assign(this, { synced, excluded });
  }
}
