/** All of a mailbox's folders, in turns, so that a long listing holds up neither another folder nor an edit. */
import { Backoff } from '#platform/timing';
import type { PassReport, SourceContext } from '#sources/driver';
import { Download } from './download.ts';
import { FolderSync, type SyncParts } from './folder-sync.ts';
import { Folders } from './folders.ts';
import { GraphClient } from './graph-client.ts';
import { Reconciler, removalOf } from './reconciler.ts';

export class GraphSync {
  readonly parts: SyncParts;
  /** By the folder's id. The one whose turn is next comes first. */
  private readonly syncs = new Map<string, FolderSync>();
  private readonly retries = new Backoff(30_000, 3600_000);
  private lastRetry = { request: -1, nextAt: 0 };

  constructor(private readonly context: SourceContext) {
    const client = GraphClient.of(context);
    const folders = new Folders(client, context);
    this.parts = { client, folders, reconciler: new Reconciler(client, folders, context), mirror: context.mirror };
  }

  get isListing(): boolean {
    return this.current().some(({ isListing }) => isListing);
  }

  /** Has every folder looked at anew. `request` is the latest "sync now". */
  async poll(request: number): Promise<void> {
    const { folders, mirror } = this.parts;
    await folders.list();
    const excluded = new Set([...folders.excluded.values()].map(({ path }) => path));
    for (const { path: folder } of (await mirror.folders()).filter(({ path }) => excluded.has(path))) {
      const removals = (await mirror.placements(folder)).map(({ key }) => removalOf({ folder, key }));
      await mirror.record([...removals, { type: 'FolderRemoved', data: { folder } }]);
    }
    const syncs = this.current();
    const retryOwed = this.isRetryDue(request, syncs);
    for (const sync of syncs) await sync.poll(retryOwed);
  }

  /** Takes in one page. False if there was none to take. */
  async step(): Promise<boolean> {
    const busy = this.current().filter(({ hasWork }) => hasWork);
    // Changes are few, and someone is waiting for them.
    const sync = busy.find(({ isListing }) => !isListing) ?? busy[0];
    if (!sync) return false;
    const { isListing, folder } = sync;
    await sync.step();
    this.syncs.delete(folder.id);
    this.syncs.set(folder.id, sync);
    if (isListing) await this.context.reportBusy(await this.progress());
    return true;
  }

  /** Once no folder has work. Undefined if this has found more. */
  async conclude(request: number): Promise<PassReport | undefined> {
    const { folders, mirror } = this.parts;
    const problems = await this.removeGoneFolders();
    await this.repair(request);
    const syncs = this.current();
    if (syncs.some(({ hasWork }) => hasWork)) return undefined;
    await mirror.settle();
    const done = await mirror.countMessages();
    return {
      progress: { done, total: syncs.reduce((total, { owed }) => total + owed.size, done) },
      problems: [...folders.problems, ...problems, ...syncs.flatMap((sync) => sync.problems)],
      notes: folders.notes,
    };
  }

  /** Any look-up may have listed the folders anew. */
  private current(): FolderSync[] {
    for (const [id, { isCurrent }] of this.syncs) if (!isCurrent) this.syncs.delete(id);
    for (const [id, folder] of this.parts.folders.synced) {
      if (!this.syncs.has(id)) this.syncs.set(id, new FolderSync(this.parts, folder));
    }
    return [...this.syncs.values()];
  }

  private isRetryDue(request: number, syncs: readonly FolderSync[]): boolean {
    if (syncs.every(({ owed }) => owed.size === 0)) {
      this.retries.reset();
      return false;
    }
    if (request === this.lastRetry.request && Date.now() < this.lastRetry.nextAt) return false;
    this.lastRetry = { request, nextAt: Date.now() + this.retries.next() };
    return true;
  }

  /** Graph's counts take in items that are no mail, so the total is only an estimate. */
  private async progress(): Promise<PassReport['progress']> {
    const done = await this.parts.mirror.countMessages();
    const items = [...this.parts.folders.synced.values()].reduce((sum, folder) => sum + folder.items, 0);
    return { done, total: Math.max(done, items) };
  }

  /** By now a renamed folder's messages have their new path. What is left is asked for one by one. */
  private async removeGoneFolders(): Promise<string[]> {
    const { folders, mirror, reconciler } = this.parts;
    const problems: string[] = [];
    await mirror.settle();
    const listed = new Set([...folders.synced.values()].map(({ path }) => path));
    for (const { path: folder } of (await mirror.folders()).filter(({ path }) => !listed.has(path))) {
      const { failed } = await reconciler.check((await mirror.placements(folder)).map(({ key }) => key));
      await mirror.settle();
      const [refusal] = failed.values();
      if (refusal) problems.push(`"${folder}" is no longer listed, and its messages stay for now. ${refusal.message}`);
      else if (!folders.at(folder) && (await mirror.placements(folder)).length === 0)
        await mirror.record([{ type: 'FolderRemoved', data: { folder } }]);
    }
    return problems;
  }

  private repair(request: number): Promise<void> {
    const { repairs, mirror, settings } = this.context;
    return repairs.repair(request, async (messages, take) => {
      for (const { messageId, size, headersOnly } of messages) {
        const [placement] = await mirror.placementsOf([messageId]);
        // The limit may have changed since the mail was stored.
        const download = new Download(mirror.largeMails, headersOnly ? 0 : Math.max(size, settings.maxMailBytes));
        try {
          if (placement && (await download.fetch(this.parts.client, placement.key)) === download)
            await take((await download.load()).raw);
        } finally {
          await download.close();
        }
      }
    });
  }
}
