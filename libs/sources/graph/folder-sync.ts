/**
 * Follows one folder's delta, a page at a time. The first round lists the whole folder, and later ones its changes.
 * Those may be replays, or have only some properties, so they only say which messages to look up.
 */
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { Refusal } from '#sources/connection';
import type { LogMirror } from '#sources/driver';
import { hasExpired, isNotFound, parsed } from './errors.ts';
import type { FolderCursor, Folders, SyncedFolder } from './folders.ts';
import type { GraphClient } from './graph-client.ts';
import { flagsOf, folderPath, ID, ITEM, newestIn, SELECT } from './items.ts';
import type { Outcome, Reconciler } from './reconciler.ts';

export interface SyncParts {
  client: GraphClient;
  folders: Folders;
  reconciler: Reconciler;
  mirror: LogMirror;
}

interface Round {
  next: string;
  /** For a whole listing: the ids so far. */
  listed: Set<string> | undefined;
  hasNews: boolean;
}

const PAGE = z.object({
  value: z.array(z.looseObject({ id: ID })),
  '@odata.nextLink': z.string().optional(),
  '@odata.deltaLink': z.string().optional(),
});
type Entry = z.output<typeof PAGE>['value'][number];

const NEWEST_FIRST = 50;
const MOST_OWED = 1000;
/** Each round gives a new token. With no change, storing every one would only fill the log. */
const STORE_IDLE_TOKEN_MS = 24 * 3600_000;

export class FolderSync {
  /** The messages that Graph did not hand over, and why. */
  readonly owed: Map<string, string>;
  private failure: string | undefined;
  private stored: FolderCursor;
  private delta: string | undefined;
  private round: Round | undefined;
  private isDue = true;
  private expiries = 0;

  constructor(
    private readonly parts: SyncParts,
    readonly folder: SyncedFolder,
  ) {
    this.stored = folder.cursor;
    this.delta = this.stored.delta?.path;
    this.owed = new Map(this.stored.owed?.map((id) => [id, '']));
  }

  get hasWork(): boolean {
    return this.isDue || this.round !== undefined;
  }

  get isListing(): boolean {
    return this.hasWork && this.delta === undefined;
  }

  /** False once the folder is gone, or has another path. */
  get isCurrent(): boolean {
    return this.parts.folders.synced.get(this.folder.id)?.path === this.folder.path;
  }

  get problems(): string[] {
    const [{ path }, [why]] = [this.folder, this.owed.values()];
    return [
      ...(this.failure === undefined ? [] : [`"${path}" could not be read. ${this.failure}`]),
      ...(why === undefined ? [] : [`Messages in "${path}" that were not handed over: ${this.owed.size}. ${why}`]),
    ];
  }

  /** Has a round start after this moment. */
  async poll(retryOwed: boolean): Promise<void> {
    const { client, reconciler } = this.parts;
    Object.assign(this, { isDue: true, failure: undefined, expiries: 0 });
    await this.guarded(async () => {
      if (retryOwed) this.note(await reconciler.check([...this.owed.keys()]), [...this.owed.keys()]);
      // A listing may take hours, has no order, and shows no mail that comes meanwhile.
      if (this.isListing && this.folder.use === 'inbox')
        await reconciler.place(await newestIn(client, this.folder.id, NEWEST_FIRST), { since: this.stored.since });
    });
  }

  step(): Promise<void> {
    return this.guarded(async () => {
      const { client } = this.parts;
      const round = (this.round ??= this.begin());
      const page = parsed(PAGE, await client.json({ path: round.next }));
      const link = page['@odata.nextLink'] ?? page['@odata.deltaLink'];
      if (link === undefined) throw new Refusal('Microsoft Graph gave a page with no link to go on from.');
      const next = client.pathOfLink(link);
      await (round.listed ? this.takeListed(page.value, round.listed) : this.takeChanges(page.value));
      if (this.owed.size > MOST_OWED) throw new Refusal('Too many of its messages were refused.');
      Object.assign(round, { next, hasNews: round.hasNews || page.value.length > 0 });
      if (page['@odata.nextLink'] === undefined) await this.end(round);
    });
  }

  /** Without `$filter`, with which Graph stops at 5,000 messages. */
  private begin(): Round {
    this.isDue = false;
    const next = this.delta ?? `${folderPath(this.folder.id)}/messages/delta?${SELECT}`;
    return { next, listed: this.delta === undefined ? new Set() : undefined, hasNews: false };
  }

  private async takeListed(entries: readonly Entry[], listed: Set<string>): Promise<void> {
    const items = entries.flatMap((entry) => ('@removed' in entry ? [] : (ITEM.safeParse(entry).data ?? [])));
    const whole = new Set(items.map(({ id }) => id));
    this.note(await this.parts.reconciler.place(items, { since: this.stored.since }), [...whole]);
    await this.takeChanges(entries.filter((entry) => '@removed' in entry || !whole.has(entry.id)));
    for (const id of whole) listed.add(id);
  }

  private async takeChanges(entries: readonly Entry[]): Promise<void> {
    const { reconciler } = this.parts;
    const placements = await reconciler.placementsOf(entries.map(({ id }) => id));
    const isNews = (entry: Entry): boolean => {
      const here = placements.get(entry.id)?.find(({ folder }) => folder === this.folder.path);
      if ('@removed' in entry) return here !== undefined || this.owed.has(entry.id);
      const item = ITEM.safeParse(entry).data;
      return !here || !item || item.isDraft === true || !isDeepStrictEqual(flagsOf(item, here.flags), here.flags);
    };
    const ids = entries.filter(isNews).map(({ id }) => id);
    this.note(await reconciler.check(ids), ids);
  }

  private async end({ next, listed, hasNews }: Round): Promise<void> {
    const { mirror, reconciler } = this.parts;
    const { path: folder } = this.folder;
    if (listed && this.isCurrent) {
      await mirror.settle();
      const missing = (await mirror.placements(folder)).flatMap(({ key }) => (listed.has(key) ? [] : key));
      this.note(await reconciler.check(missing), missing);
    }
    if (this.owed.size > MOST_OWED) throw new Refusal('Too many of its messages were refused.');
    const [owed, { delta }] = [[...this.owed.keys()], this.stored];
    const isStale = !delta || Date.now() - delta.at > STORE_IDLE_TOKEN_MS;
    if (this.isCurrent && (listed || hasNews || isStale || !isDeepStrictEqual(owed, this.stored.owed ?? []))) {
      this.stored = { ...this.stored, delta: { path: next, at: Date.now() }, owed };
      await mirror.record([{ type: 'FolderCheckpointed', data: { folder, cursor: this.stored } }]);
    }
    Object.assign(this, { delta: next, round: undefined });
  }

  private note({ failed }: Outcome, asked: readonly string[]): void {
    for (const id of asked) this.owed.delete(id);
    for (const [id, { message }] of failed) this.owed.set(id, message);
  }

  /** A folder fails alone, and is tried again at the next poll. */
  private async guarded(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (hasExpired(error) && this.expiries++ < 2) {
        Object.assign(this, { delta: undefined, round: undefined, isDue: true });
        return;
      }
      Object.assign(this, { round: undefined, isDue: false, failure: error.message });
      if (isNotFound(error)) await this.parts.folders.list();
    }
  }
}
