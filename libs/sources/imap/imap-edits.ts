import { groupBy, inGroups } from '#platform/collections';
import { Refusal } from '#sources/connection';
import {
  DRAFT_FLAGS,
  DRAFTS_FOLDER,
  hasFlag,
  type Applied,
  type FlagChange,
  type FolderChange,
  type SourceFolder,
} from '#sources/driver';
import type { SyncContext } from './arrivals.ts';
import { Backlog } from './backlog.ts';
import { mayReuseUids } from './checkpoint.ts';
import { attributesOf, flagsOf, sameAttributes, type Attributes } from './flags.ts';
import { changeFolder } from './folder-changes.ts';
import type { FiledUid, ImapFact } from './imap-mirror.ts';
import { ImapWriter } from './imap-writer.ts';
import type { Labels } from './labels.ts';
import type { Position } from './placement-key.ts';
import { MAX_UIDS_IN_A_COMMAND, toUidSet } from './uid-set.ts';

/** Some messages of the open folder. On Gmail, each stands for its placements under several labels. */
interface Group {
  folder: string;
  uidValidity: number;
  byUid: Map<number, FiledUid[]>;
}

/** Changes mail on the server, and records what the server then says of it. It uses a UID only where that is current. */
export class ImapEdits {
  private readonly writer: ImapWriter;

  constructor(private readonly context: SyncContext) {
    this.writer = new ImapWriter(context.session);
  }

  async flag(placements: readonly FiledUid[], { add, remove }: FlagChange): Promise<Applied> {
    const handled: FiledUid[] = [];
    for await (const group of this.opened(placements)) {
      await this.writer.store([...group.byUid.keys()], add, remove);
      for (const [uid, { flags }] of await this.recordFlags(group)) {
        if (add.some((flag) => !hasFlag(flags, flag)) || remove.some((flag) => hasFlag(flags, flag))) {
          throw new Refusal('The server did not keep the flag. The folder may be read-only, or take no keywords.');
        }
        handled.push(...(group.byUid.get(uid) ?? []));
      }
    }
    return { handled, isRecorded: true };
  }

  /** `copied` are messages that an interrupted attempt may have put into the destination already. */
  async move(placements: readonly FiledUid[], to: SourceFolder, copied: ReadonlySet<string>): Promise<Applied> {
    const { labels } = this.context.session;
    const path = to.role === 'trash' ? await this.ensure(to) : to.path;
    const isStore = labels?.stores.some((store) => store.path === path && store !== labels.allMail) ?? true;
    const applied: Applied = { handled: [], isRecorded: true };
    for await (const group of this.opened(placements)) {
      const { handled, isRecorded } =
        labels?.allMail.path === group.folder && !isStore
          ? await this.relabel(group, path, labels)
          : await this.transfer(group, path, copied, isStore);
      applied.handled.push(...handled);
      applied.isRecorded &&= isRecorded;
    }
    return applied;
  }

  /** Takes in the server's copy of a sent mail. With `own`, it appends that if there is none. False if there is none. */
  async takeSent(messageIds: readonly string[], own?: { raw: Buffer; at: Date }): Promise<boolean> {
    const known = (await this.context.mirror.folders()).find(({ role }) => role === 'sent');
    const sent = known?.path ?? (own && (await this.ensure({ path: 'Sent', role: 'sent' })));
    if (sent === undefined) return false;
    return (await this.takeCopies(sent, messageIds, own && { ...own, flags: ['\\Seen'] })).length > 0;
  }

  /** Gives the id of the server's copy, unless its search misses that. */
  async fileDraft(raw: Buffer, messageId: string): Promise<string | undefined> {
    const { mirror } = this.context;
    const drafts = await this.ensure(DRAFTS_FOLDER);
    const copies = await this.takeCopies(drafts, [messageId], { raw, flags: DRAFT_FLAGS, at: new Date() });
    await mirror.settle();
    return (await mirror.placementsIn([drafts], copies))[0]?.messageId;
  }

  async removeDrafts(placements: readonly FiledUid[]): Promise<Applied> {
    const { mirror } = this.context;
    const applied: Applied = { handled: [], isRecorded: true };
    for (const placement of placements.filter(({ viaLabel }) => viaLabel)) {
      await this.removeUnderLabel(placement);
      applied.handled.push(placement);
      applied.isRecorded = false;
    }
    for await (const group of this.opened(placements.filter(({ viaLabel }) => !viaLabel))) {
      const { folder, uidValidity, byUid } = group;
      await this.writer.remove([...byUid.keys()]);
      const left = await this.recordFlags(group);
      const gone = [...byUid.keys()].filter((uid) => !left.has(uid));
      await mirror.record(gone.map((uid) => ({ type: 'PlacementRemoved', data: { folder, uidValidity, uid } })));
      applied.handled.push(...[...byUid.values()].flat());
    }
    return applied;
  }

  changeFolder(change: FolderChange): Promise<void> {
    return changeFolder(this.context, change);
  }

  /** Gmail deletes a draft only where that is expunged from Drafts itself, in which it has another UID. */
  private async removeUnderLabel({ folder, messageId }: FiledUid): Promise<void> {
    const { session, mirror } = this.context;
    if ((await session.open(folder, false)).messages === 0) return;
    const uids: number[] = [];
    await session.fetch('1:*', { flags: true }, ({ uid, emailId }) => {
      if (emailId && mirror.messageIdOf(emailId) === messageId) uids.push(uid);
    });
    if (uids.length > 0) await this.writer.remove(uids);
  }

  /** Takes in a folder's mails with these Message-IDs, and gives their places. If there are none, it appends `own`. */
  private async takeCopies(
    folder: string,
    messageIds: readonly string[],
    own?: { raw: Buffer; flags: string[]; at: Date },
  ): Promise<Position[]> {
    const { session, mirror, budget, maxMailBytes, largeMails } = this.context;
    const path = session.labels?.allMail.path ?? folder;
    const find = async (): Promise<Backlog> => {
      const status = await session.open(path);
      const wanted: number[] = [];
      for (const id of status.messages > 0 ? messageIds : [])
        wanted.push(...(await session.search({ header: { 'message-id': id } })));
      return new Backlog(
        { session, mirror, path, status },
        { wanted, isBackfill: () => false, budget, maxMailBytes, largeMails, strikes: new Map() },
      );
    };
    let copies = await find();
    if (copies.remaining === 0 && own) {
      await this.writer.append(folder, own.raw, own.flags, own.at);
      copies = await find();
    }
    if (copies.remaining === 0) return [];
    for await (const mails of copies.nextBatch()) await mirror.store(mails);
    const { uidValidity } = copies.folder.status;
    return copies.options.wanted.map((uid) => ({ uidValidity, uid, viaLabel: path !== folder }));
  }

  private async relabel(group: Group, to: string, labels: Labels): Promise<Applied> {
    const gained = labels.movableLabelOf(to);
    if (gained === undefined && to !== labels.allMail.path)
      throw new Refusal('Gmail alone decides what lies in that folder.');
    if (gained !== undefined) await this.writer.store([...group.byUid.keys()], [gained], [], { useLabels: true });
    const placements = [...group.byUid.values()].flat();
    for (const folder of new Set(placements.map((each) => each.folder))) {
      const lost = labels.movableLabelOf(folder);
      const uids = placements.filter((each) => each.folder === folder).map(({ uid }) => uid);
      if (lost !== undefined) await this.writer.store(uids, [], [lost], { useLabels: true });
    }
    return {
      handled: [...(await this.recordFlags(group)).keys()].flatMap((uid) => group.byUid.get(uid) ?? []),
      isRecorded: true,
    };
  }

  /** Each new placement is recorded together with the end of the old one, so that the feed tells of one change. */
  private async transfer(group: Group, to: string, copied: ReadonlySet<string>, isStore: boolean): Promise<Applied> {
    const { session, mirror } = this.context;
    const { folder, uidValidity, byUid } = group;
    const found = await this.fetchFlags(group);
    const idOf = (uid: number): string => byUid.get(uid)?.[0]?.messageId ?? '';
    const [present, hasMove] = [[...found.keys()], session.can('MOVE')];
    const uncopied = present.filter((uid) => hasMove || !copied.has(idOf(uid)));
    const copies = uncopied.length > 0 ? await this.writer.moveOrCopy(uncopied, to) : undefined;
    const left = present.filter((uid) => !copies || copies.uids.has(uid) || !uncopied.includes(uid));
    if (!hasMove && left.length > 0) await this.writer.remove(left);

    const contents = await mirror.contents(left.map(idOf));
    const mapped = left.flatMap((uid): ImapFact[][] => {
      const [newUid, content, own] = [copies?.uids.get(uid), contents.get(idOf(uid)), found.get(uid)?.flags ?? []];
      if (!copies || newUid === undefined || !content || !isStore) return [];
      const place = { folder, uidValidity, uid };
      const placed = {
        ...content,
        folder: to,
        uidValidity: copies.uidValidity,
        uid: newUid,
        flags: own,
        backfill: false,
      };
      const gone: ImapFact =
        hasMove || session.can('UIDPLUS')
          ? { type: 'PlacementRemoved', data: place }
          : { type: 'FlagsSet', data: { ...place, flags: flagsOf([...own, '\\Deleted']) } };
      return [[{ type: 'MessagePlaced', data: placed }, gone]];
    });
    await mirror.record(mapped.flat());
    return { handled: left.flatMap((uid) => byUid.get(uid) ?? []), isRecorded: mapped.length === left.length };
  }

  /** Opens each folder for writing, and leaves out the placements whose UIDs may name other mail by now. */
  private async *opened(placements: readonly FiledUid[]): AsyncIterable<Group> {
    const { session, mirror } = this.context;
    const holders = groupBy(placements, ({ folder, viaLabel }) => (viaLabel ? session.labels?.allMail.path : folder));
    for (const { path, checkpoint } of await mirror.folders()) {
      const inside = holders.get(path) ?? [];
      const status = inside.length > 0 && (await session.open(path, false).catch(unlessPassing));
      if (!status || mayReuseUids(checkpoint, status)) continue;
      const { uidValidity } = status;
      const current = inside.filter((each) => each.uidValidity === uidValidity);
      const byUid = groupBy(current, ({ uid }) => uid);
      const rising = [...byUid].sort(([a], [b]) => a - b);
      for (const some of inGroups(rising, Math.min(MAX_UIDS_IN_A_COMMAND, session.messageLimit))) {
        yield { folder: path, uidValidity, byUid: new Map(some) };
      }
    }
  }

  private async fetchFlags({ byUid }: Group): Promise<Map<number, Attributes>> {
    const found = new Map<number, Attributes>();
    await this.context.session.fetch(toUidSet([...byUid.keys()]), { flags: true }, (message) => {
      const attributes = attributesOf(message);
      if (attributes && byUid.has(message.uid)) found.set(message.uid, attributes);
    });
    return found;
  }

  private async recordFlags(group: Group): Promise<Map<number, Attributes>> {
    const { folder, uidValidity, byUid } = group;
    const found = await this.fetchFlags(group);
    const changed = [...found].filter(([uid, now]) => !byUid.get(uid)?.every((before) => sameAttributes(now, before)));
    await this.context.mirror.record(
      changed.map(([uid, now]) => ({ type: 'FlagsSet', data: { folder, uidValidity, uid, ...now } })),
    );
    return found;
  }

  /** The folder of this role, which is made if the account has none. */
  private async ensure({ path, role }: SourceFolder): Promise<string> {
    const { mirror } = this.context;
    const ofRole = (await mirror.folders()).filter((folder) => folder.role === role);
    const known = ofRole.find((folder) => folder.path === path) ?? ofRole[0];
    if (known) return known.path;
    const made = await this.writer.create(path);
    await mirror.record([{ type: 'FolderListed', data: { folder: made, role } }]);
    return made;
  }
}

/** A folder that will not open has probably been renamed, which a pass finds out. */
function unlessPassing(error: unknown): undefined {
  if (error instanceof Refusal && !error.isPassing) return undefined;
  throw error;
}
