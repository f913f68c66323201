/**
 * Makes the mirror agree with Graph on single messages. A placement's key is the message's immutable id, and a message
 * lies in one folder. It is removed only on Graph's word about that very message, never because a listing lacks it.
 */
import { isDeepStrictEqual } from 'node:util';
import type { Fact } from '#model/events';
import { LARGE_MAIL_BYTES } from '#pipeline/large-mails';
import type { FiledPlacement } from '#pipeline/projections';
import { groupBy, inGroups } from '#platform/collections';
import { Refusal } from '#sources/connection';
import type { FetchedMessage, SourceContext } from '#sources/driver';
import { Download } from './download.ts';
import type { Folders } from './folders.ts';
import { PAGE_SIZE, type GraphClient } from './graph-client.ts';
import { flagsOf, lookUp, receivedAtOf, type Item } from './items.ts';
import { REQUESTS_AT_ONCE } from './throttle.ts';

export interface Outcome {
  /** By id, those that are in the mirror as Graph described them. */
  placed: Map<string, Item>;
  failed: Map<string, Refusal>;
}

/** Where a message belongs, and where the mirror has it. */
interface Filing {
  item: Item;
  place: Pick<FetchedMessage, 'folder' | 'key' | 'flags' | 'backfill'>;
  known: FiledPlacement[];
}

export class Reconciler {
  /** A draft changes under one id, so it is known by its bytes. This saves fetching one that has not changed. */
  private readonly drafts = new Map<string, { changeKey: Item['changeKey']; messageId: string }>();

  constructor(
    private readonly client: GraphClient,
    private readonly folders: Folders,
    private readonly context: Pick<SourceContext, 'mirror' | 'settings'>,
  ) {}

  /** By key. */
  async placementsOf(ids: readonly string[]): Promise<Map<string, FiledPlacement[]>> {
    const { mirror } = this.context;
    if (ids.length === 0) return new Map();
    await mirror.settle();
    const paths = (await mirror.folders()).map(({ path }) => path);
    return groupBy(await mirror.placementsIn(paths, ids), ({ key }) => key);
  }

  /** Asks Graph where each of these is now. */
  async check(ids: readonly string[]): Promise<Outcome> {
    const outcome: Outcome = { placed: new Map(), failed: new Map() };
    for (const some of inGroups([...new Set(ids)], PAGE_SIZE)) {
      const [items, gone]: [Item[], string[]] = [[], []];
      for (const [id, found] of await lookUp(this.client, some)) {
        if (found instanceof Refusal) outcome.failed.set(id, found);
        else if (found) items.push(found);
        else gone.push(id);
      }
      await this.place(items, { outcome });
      await this.remove(gone);
    }
    return outcome;
  }

  /** `items` must be current. Of those that are new, the ones received before `since` are old mail. */
  async place(
    items: readonly Item[],
    {
      since = -Infinity,
      outcome = { placed: new Map(), failed: new Map() },
    }: { since?: number; outcome?: Outcome } = {},
  ): Promise<Outcome> {
    const { folders, context } = this;
    if (items.some(({ parentFolderId }) => !folders.knows(parentFolderId))) await folders.list();
    const current = new Map(items.map((item) => [item.id, item]));
    const placements = await this.placementsOf([...current.keys()]);
    const contents = await context.mirror.contents(
      [...current.values()].flatMap((item) => this.messageIdOf(item) ?? []),
    );
    const [facts, wanted, outside]: [Fact[], Filing[], string[]] = [[], [], []];
    for (const [key, item] of current) {
      const [folder, known = []] = [folders.synced.get(item.parentFolderId)?.path, placements.get(key)];
      if (folder === undefined) {
        outside.push(key);
        continue;
      }
      const flags = flagsOf(item, known[0]?.flags ?? []);
      const filing = { item, known, place: { folder, key, flags, backfill: (receivedAtOf(item) ?? 0) < since } };
      const content = contents.get(this.messageIdOf(item) ?? '');
      if (!content) wanted.push(filing);
      else {
        const placing: Fact = { type: 'MessagePlaced', data: { ...content, ...filing.place } };
        facts.push(...(flagFacts(filing, content.messageId) ?? [placing]), ...departures(filing));
        outcome.placed.set(key, item);
      }
    }
    await context.mirror.record(facts);
    await this.download(wanted, outcome);
    await this.remove(outside);
    return outcome;
  }

  async remove(ids: readonly string[]): Promise<void> {
    for (const id of ids) this.drafts.delete(id);
    await this.context.mirror.record([...(await this.placementsOf(ids)).values()].flat().map(removalOf));
  }

  private messageIdOf({ id, isDraft, changeKey }: Item): string | undefined {
    if (!isDraft) return this.context.mirror.messageIdOf(id);
    const draft = this.drafts.get(id);
    return changeKey && draft?.changeKey === changeKey ? draft.messageId : undefined;
  }

  private async download(wanted: readonly Filing[], outcome: Outcome): Promise<void> {
    const { mirror, settings } = this.context;
    const [mails, facts]: [FetchedMessage[], Fact[]] = [[], []];
    const flush = async (): Promise<void> => {
      await mirror.store(mails.splice(0));
      await mirror.record(facts.splice(0));
    };
    for (const group of inGroups(wanted, REQUESTS_AT_ONCE)) {
      const downloads = group.map((filing) => ({
        filing,
        download: new Download(mirror.largeMails, settings.maxMailBytes),
      }));
      const fetching = downloads.map(({ filing, download }) => download.fetch(this.client, filing.item.id));
      try {
        const results = await Promise.all(fetching);
        for (const [index, { filing, download }] of downloads.entries()) {
          const [{ item, place }, result] = [filing, results[index]];
          if (result instanceof Refusal) outcome.failed.set(item.id, result);
          if (result !== download) continue;
          // Nothing else may wait on the mirror while a large mail has its turn in memory.
          if (download.isSpooled) await flush();
          const mime = await download.load();
          const messageId = mirror.idOf({ ...mime, sourceId: item.isDraft ? undefined : item.id });
          if (item.isDraft) this.drafts.set(item.id, { changeKey: item.changeKey, messageId });
          const flagging = flagFacts(filing, messageId);
          if (!flagging) mails.push({ ...mime, ...place, messageId, receivedAt: receivedAtOf(item) });
          facts.push(...(flagging ?? []), ...departures(filing));
          outcome.placed.set(item.id, item);
          if (download.isSpooled) await mirror.store(mails.splice(0)).finally(() => download.close());
        }
      } finally {
        await Promise.allSettled(fetching);
        for (const { download } of downloads) await download.close();
      }
      if (mails.reduce((bytes, { raw }) => bytes + raw.length, 0) >= LARGE_MAIL_BYTES) await flush();
    }
    await flush();
  }
}

export function removalOf({ folder, key }: Pick<FiledPlacement, 'folder' | 'key'>): Fact {
  return { type: 'PlacementRemoved', data: { folder, key } };
}

/** Undefined unless this very message has the place already. */
function flagFacts({ place: { folder, key, flags }, known }: Filing, messageId: string): Fact[] | undefined {
  const here = known.find((each) => each.folder === folder && each.messageId === messageId);
  return here && (isDeepStrictEqual(here.flags, flags) ? [] : [{ type: 'FlagsSet', data: { folder, key, flags } }]);
}

function departures({ place, known }: Filing): Fact[] {
  return known.filter(({ folder }) => folder !== place.folder).map(removalOf);
}
