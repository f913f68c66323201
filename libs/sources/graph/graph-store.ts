import { ANSWERED, DRAFT, FLAGGED, SEEN } from '#model/messages';
import type { FiledPlacement } from '#pipeline/projections';
import type { Settings } from '#platform/settings';
import { Refusal } from '#sources/connection';
import {
  changedFlags,
  hasFlag,
  type Applied,
  type FlagChange,
  type FolderChange,
  type MessageStore,
  type Move,
  type SentMessage,
} from '#sources/driver';
import { changedCategories } from './categories.ts';
import { isNotFound } from './errors.ts';
import { changeFolder } from './folder-changes.ts';
import type { SyncParts } from './folder-sync.ts';
import type { SyncedFolder } from './folders.ts';
import type { Call } from './graph-client.ts';
import { flagsOf, itemFrom, messagePath, withMessageId, type Item } from './items.ts';
import { createDraft } from './upload.ts';

interface Target {
  placement: FiledPlacement;
  item: Item;
}

/** Exchange always files what it has sent. Past this, the copy is left to a poll: it may have another Message-ID. */
const COPY_AWAITED_MS = 10_000;

export class GraphStore implements MessageStore {
  constructor(
    private readonly parts: SyncParts,
    private readonly settings: Settings,
  ) {}

  async flag(placements: readonly FiledPlacement[], change: FlagChange): Promise<Applied> {
    const { mirror } = this.parts;
    const targets = await this.stillThere(placements);
    const patches = new Map(targets.map(({ item }) => [item, patchOf(item, change)]));
    const unchanged = targets.filter(({ item }) => !patches.get(item));
    const changed = await this.change(
      targets.filter(({ item }) => patches.get(item)),
      (item) => ({ method: 'PATCH', path: messagePath(item.id), json: patches.get(item) }),
    );
    if (changed.some(({ item }) => patchOf(item, change))) throw new Refusal('Microsoft Graph did not keep the flag.');
    const done = [...unchanged, ...changed];
    await mirror.record(
      done.flatMap(({ item, placement: { folder, key, flags: before } }) => {
        const flags = flagsOf(item, changedFlags(before, change));
        return flags.includes(ANSWERED) === before.includes(ANSWERED)
          ? []
          : { type: 'FlagsSet', data: { folder, key, flags } };
      }),
    );
    return { handled: done.map(({ placement }) => placement), isRecorded: true };
  }

  async move(placements: readonly FiledPlacement[], { to }: Move): Promise<Applied> {
    const destination = this.parts.folders.at(to.path) ?? (to.role === 'trash' ? this.folderFor('trash') : undefined);
    if (!destination) throw new Refusal('The folder is no longer on the server.');
    const moved = await this.change(await this.stillThere(placements), ({ id }) => ({
      method: 'POST',
      path: `${messagePath(id)}/move`,
      json: { destinationId: destination.id },
    }));
    return { handled: moved.map(({ placement }) => placement), isRecorded: true };
  }

  async fileSent(message: SentMessage): Promise<'filed' | 'awaited'> {
    if (message.type !== 'mail') throw new Error('A Graph account sends only mail.');
    const { client, reconciler } = this.parts;
    const copies: Item[] = [];
    for (const id of message.messageIds) copies.push(...(await withMessageId(client, 'sentitems', id)));
    await reconciler.place(copies);
    return copies.length === 0 && Date.now() - (message.sentAt?.getTime() ?? 0) < COPY_AWAITED_MS ? 'awaited' : 'filed';
  }

  async fileDraft({ raw, messageId }: { raw: Buffer; messageId: string }): Promise<string> {
    const { client, reconciler } = this.parts;
    const drafts = this.folderFor('drafts');
    const [found] = await withMessageId(client, drafts.id, messageId);
    const id = found?.id ?? (await createDraft(client, drafts.id, raw, this.settings));
    await reconciler.check([id]);
    const [placement] = (await reconciler.placementsOf([id])).get(id) ?? [];
    if (!placement) throw new Refusal('Microsoft Graph took the draft, and did not hand it back.');
    return placement.messageId;
  }

  async removeDrafts(placements: readonly FiledPlacement[]): Promise<Applied> {
    const { client, reconciler } = this.parts;
    const targets = await this.stillThere(placements);
    const answers = await client.batch(
      targets.map(({ item }) => ({ method: 'POST', path: `${messagePath(item.id)}/permanentDelete` })),
    );
    const refusals = answers.map((answer) => (answer instanceof Refusal && !isNotFound(answer) ? answer : undefined));
    await reconciler.remove(targets.flatMap(({ item }, index) => (refusals[index] ? [] : item.id)));
    const refusal = refusals.find(Boolean);
    if (refusal) throw refusal;
    return { handled: targets.map(({ placement }) => placement), isRecorded: true };
  }

  changeFolder(change: FolderChange): Promise<void> {
    return changeFolder(this.parts, change);
  }

  private folderFor(role: 'trash' | 'drafts'): SyncedFolder {
    const ofRole = [...this.parts.folders.synced.values()].filter((folder) => folder.role === role);
    const folder = ofRole.find(({ use }) => use === role) ?? ofRole[0];
    if (!folder) throw new Refusal(`The account has no folder with the role ${role}. See its folderRoles.`);
    return folder;
  }

  /**
   * An id finds its message in any folder. So without this look, a command could fetch back what the owner has just put
   * out of a grant's sight, or delete a draft that they have just changed.
   */
  private async stillThere(placements: readonly FiledPlacement[]): Promise<Target[]> {
    const { reconciler } = this.parts;
    const ids = placements.map(({ key }) => key);
    const { placed, failed } = await reconciler.check(ids);
    for (const refusal of failed.values()) throw refusal;
    const now = await reconciler.placementsOf(ids);
    return placements.flatMap(({ key, folder, messageId }) => {
      const placement = now.get(key)?.find((each) => each.folder === folder && each.messageId === messageId);
      const item = placed.get(key);
      return placement && item ? { placement, item } : [];
    });
  }

  /** Records what Graph answers for each, also where it refuses another. */
  private async change(targets: readonly Target[], callFor: (item: Item) => Call): Promise<Target[]> {
    const { client, reconciler } = this.parts;
    const results = (await client.batch(targets.map(({ item }) => callFor(item)))).map(itemFrom);
    const changed = targets.flatMap(({ placement }, index) => {
      const item = results[index];
      return item && !(item instanceof Refusal) ? { placement, item } : [];
    });
    await reconciler.place(changed.map(({ item }) => item));
    const refusal = results.find((result) => result instanceof Refusal);
    if (refusal) throw refusal;
    return changed;
  }
}

/** Undefined if Graph has the message that way already. */
function patchOf(item: Item, change: FlagChange): object | undefined {
  const before = flagsOf(item, []);
  const newValue = (flag: string): boolean | undefined => {
    const wanted = hasFlag(change.add, flag) || (before.includes(flag) && !hasFlag(change.remove, flag));
    return wanted === before.includes(flag) ? undefined : wanted;
  };
  if (newValue(DRAFT) !== undefined) throw new Refusal('Exchange alone decides what is a draft.');
  const [isRead, isFlagged] = [newValue(SEEN), newValue(FLAGGED)];
  const categories = changedCategories(item.categories ?? [], change);
  const patch = {
    ...(isRead !== undefined && { isRead }),
    ...(isFlagged !== undefined && { flag: { flagStatus: isFlagged ? 'flagged' : 'notFlagged' } }),
    ...(categories.join('\n') !== (item.categories ?? []).join('\n') && { categories }),
  };
  return Object.keys(patch).length > 0 ? patch : undefined;
}
