import { isDeepStrictEqual } from 'node:util';
import type { Event, FactData, FolderRole, SyncCursor } from '#model/events';
import { ANSWERED, DELETED, FLAGGED, SEEN } from '#model/messages';
import { distinct } from '#platform/collections';

export interface Stream {
  accountId: string;
  userId: string;
  epoch: number;
  keep: boolean;
  ownAddresses: string[];
  /** Null until the account's first settings. */
  source: string | null;
  cursor: SyncCursor;
  /** The `arrival` of its latest text. */
  lastArrival: number;
}

export interface Folder {
  id: number;
  accountId: string;
  path: string;
  formerPaths: string[];
  role: FolderRole | null;
  present: boolean;
  cursor: SyncCursor;
  settled: boolean;
}

export interface Placement {
  folderId: number;
  key: string;
  messageId: string;
  flags: string[];
  moved: boolean;
}

/** The part of a message's row that can change. */
export interface MessageState {
  receivedAt: number;
  folderIds: number[];
  readIn: number[];
  flaggedIn: number[];
  answeredIn: number[];
  /** For each placement that has further flags, such as keywords: its folder's id and those, parted by spaces. */
  otherFlags: string[];
}

export type PlacedEvent = Extract<Event, { type: 'MessagePlaced' }>;

export interface MessageEntry {
  /** Null while the message does not exist. */
  state: MessageState | null;
  /** The event that brought it into being, if that is in this batch. Its row is then made anew. */
  origin?: PlacedEvent;
  /** With `origin`: its place among messages of the same time. */
  arrival?: number;
  /** Its blob has been read anew, so its content may differ from what its row had. */
  isReread?: boolean;
  /** True while nothing but a first sync has touched it in this batch. */
  backfill: boolean;
}

export interface LoadedRows {
  streams: readonly Stream[];
  folders: readonly Folder[];
  /** At least every placement that the events name, and every placement of those messages. */
  placements: readonly Placement[];
  messages: ReadonlyMap<string, MessageState>;
  /** One for each folder that the events name and that is not in `folders`. */
  spareFolderIds: readonly number[];
}

export const folderKey = (accountId: string, path: string): string => `${accountId} ${path}`;
export const placementKey = ({ folderId, key }: Pick<Placement, 'folderId' | 'key'>): string => `${folderId} ${key}`;

/** Of one message's placements. Without MOVE and UIDPLUS, a move leaves its source behind, marked as deleted. */
export function withoutLeftovers<Each extends { flags: string[] }>(placements: Each[]): Each[] {
  const live = placements.filter(({ flags }) => !flags.includes(DELETED));
  return live.length > 0 ? live : placements;
}

function stateFrom(all: Pick<Placement, 'folderId' | 'flags'>[], receivedAt: number): MessageState {
  const placements = withoutLeftovers(all);
  const foldersOf = (some: typeof placements): number[] =>
    distinct(some.map(({ folderId }) => folderId)).sort((a, b) => a - b);
  return {
    receivedAt,
    folderIds: foldersOf(placements),
    readIn: foldersOf(placements.filter(({ flags }) => flags.includes(SEEN))),
    flaggedIn: foldersOf(placements.filter(({ flags }) => flags.includes(FLAGGED))),
    answeredIn: foldersOf(placements.filter(({ flags }) => flags.includes(ANSWERED))),
    otherFlags: placements.flatMap(otherFlagsOf).sort(),
  };
}

function otherFlagsOf({ folderId, flags }: Pick<Placement, 'folderId' | 'flags'>): string[] {
  const others = flags.filter((flag) => flag !== SEEN && flag !== FLAGGED && flag !== ANSWERED);
  return others.length === 0 ? [] : [`${folderId} ${others.join(' ')}`];
}

/**
 * Texts of one time are read in the order in which they came, such as the parts of a long one. The number rises in an
 * account with each, and follows the events' clock, so that it orders the texts of two phones too. Mail has none.
 */
function nextArrival(stream: Stream, { at, data }: PlacedEvent): number {
  return data.kind === 'sms' ? (stream.lastArrival = Math.max(stream.lastArrival + 1, Math.trunc(at) * 1000)) : 0;
}

/** Applies events to the rows that they touch, in memory. The outcome does not depend on how they are batched. */
export class ProjectionBatch {
  readonly streams = new Map<string, Stream>();
  readonly folders = new Map<string, Folder>();
  readonly placements = new Map<string, Placement>();
  /** The messages that the events touched. */
  readonly messages = new Map<string, MessageEntry>();
  /** Accounts in which a change altered how old rows read, which no list of changes can tell. */
  readonly accountsToResync = new Set<string>();
  /** Folders whose role changed. */
  readonly recastFolderIds = new Set<number>();
  private readonly placementsByMessage = new Map<string, Map<string, Placement>>();
  private readonly spareFolderIds: number[];

  constructor(readonly before: LoadedRows) {
    for (const stream of before.streams) this.streams.set(stream.accountId, { ...stream });
    for (const folder of before.folders) this.folders.set(folderKey(folder.accountId, folder.path), { ...folder });
    for (const placement of before.placements) this.put(placement);
    this.spareFolderIds = [...before.spareFolderIds];
  }

  apply(event: Event): void {
    if (event.type === 'EpochMarked') return this.mark(event.stream, event.epoch, event.data.userId);
    const stream = this.streams.get(event.stream);
    if (!stream) throw new Error(`The log has events of account ${event.stream} before its first mark.`);
    // Its worker had lost the lease without knowing.
    if (event.epoch < stream.epoch) return;

    switch (event.type) {
      case 'AccountConfigured':
        return this.configure(stream, event.data);
      case 'FolderListed':
        return this.listFolder(stream, event.data);
      case 'MessagePlaced':
        return this.place(stream, event);
      case 'FlagsSet':
        return this.setFlags(stream, event.data);
      case 'PlacementRemoved':
        return this.remove(stream, placementKey(this.locate(stream, event.data)));
      case 'MessageEdited':
        return this.edit(stream, event.data);
      case 'MessageErased':
        return this.erase(stream, event.data.messageId);
      case 'AccountCheckpointed':
        stream.cursor = event.data.cursor;
        return;
      case 'FolderCheckpointed': {
        const { folder, cursor } = event.data;
        Object.assign(this.folder(stream, folder), { cursor, settled: cursor !== null });
        return;
      }
      case 'FolderRemoved':
        Object.assign(this.folder(stream, event.data.folder), { present: false, cursor: null, settled: false });
        return;
    }
  }

  /** Null while the message does not exist. */
  stateNow(messageId: string): MessageState | null {
    const entry = this.messages.get(messageId);
    return entry ? entry.state : (this.before.messages.get(messageId) ?? null);
  }

  /** Has a message's row made anew from the event that first made it. Its placements stay as they are. */
  reread(origin: PlacedEvent): void {
    Object.assign(this.touch(origin.data.messageId, origin.data.backfill), { origin, isReread: true });
  }

  private mark(accountId: string, epoch: number, userId: string): void {
    const stream = this.streams.get(accountId) ?? {
      accountId,
      userId,
      epoch,
      keep: false,
      ownAddresses: [],
      source: null,
      cursor: null,
      lastArrival: 0,
    };
    this.streams.set(accountId, { ...stream, epoch: Math.max(stream.epoch, epoch) });
  }

  private configure(stream: Stream, settings: FactData<'AccountConfigured'>): void {
    const isFirst = stream.source === null;
    if (!isFirst && !isDeepStrictEqual(stream.ownAddresses, settings.ownAddresses))
      this.accountsToResync.add(stream.accountId);
    Object.assign(stream, settings);
  }

  private listFolder(stream: Stream, { folder: path, role, formerPaths: given = [] }: FactData<'FolderListed'>): void {
    const known = this.folders.get(folderKey(stream.accountId, path));
    if (known && known.role !== role) {
      this.accountsToResync.add(stream.accountId);
      this.recastFolderIds.add(known.id);
    }
    const formerPaths = distinct([...(known?.formerPaths ?? []), ...given]);
    // It has taken the place of a folder whose mail is still here, and which other exceptions now reach.
    if (known?.present && formerPaths.length > known.formerPaths.length) this.accountsToResync.add(stream.accountId);
    Object.assign(this.folder(stream, path), { role, present: true, formerPaths });
  }

  private place(stream: Stream, event: PlacedEvent): void {
    const { messageId, flags, backfill } = event.data;
    const { folderId, key } = this.locate(stream, event.data);
    this.occupy(stream, { folderId, key, messageId, flags, moved: false });

    const entry = this.touch(messageId, backfill);
    // Old mail without a time counts as oldest, so that no `since` rule covers it.
    const receivedAt = event.data.receivedAt ?? (backfill ? 0 : event.at);
    if (!entry.state) Object.assign(entry, { origin: event, arrival: nextArrival(stream, event) });
    entry.state = this.stateOf(messageId, Math.min(receivedAt, entry.state?.receivedAt ?? Infinity));
  }

  private setFlags(stream: Stream, data: FactData<'FlagsSet'>): void {
    const placement = this.placements.get(placementKey(this.locate(stream, data)));
    if (!placement) return;
    this.put({ ...placement, flags: data.flags });
    const entry = this.touch(placement.messageId, false);
    entry.state &&= this.stateOf(placement.messageId, entry.state.receivedAt);
  }

  private edit(stream: Stream, { messageId, folder, key, flags, moved }: FactData<'MessageEdited'>): void {
    const state = this.stateNow(messageId);
    // A replay passes over a message whose blob was collected.
    if (!state) return;
    if (key !== null) {
      this.occupy(stream, { ...this.locate(stream, { folder, key }), messageId, flags, moved });
      this.touch(messageId, false).state = this.stateOf(messageId, state.receivedAt);
    } else if (!this.placementsByMessage.get(messageId)?.size) {
      this.touch(messageId, false).state = stateFrom(
        [{ folderId: this.folder(stream, folder).id, flags }],
        state.receivedAt,
      );
    }
  }

  private erase(stream: Stream, messageId: string): void {
    if (!this.stateNow(messageId)) return;
    for (const key of [...(this.placementsByMessage.get(messageId)?.keys() ?? [])]) this.remove(stream, key);
    this.touch(messageId, false).state = null;
  }

  /** Another message that had this place loses it. */
  private occupy(stream: Stream, placement: Placement): void {
    const key = placementKey(placement);
    if (this.placements.get(key)?.messageId !== placement.messageId) this.remove(stream, key);
    this.put(placement);
  }

  private remove(stream: Stream, key: string): void {
    const placement = this.placements.get(key);
    if (!placement) return;
    const others = this.placementsByMessage.get(placement.messageId);
    this.placements.delete(key);
    others?.delete(key);
    const entry = this.touch(placement.messageId, false);
    if (others?.size) entry.state &&= this.stateOf(placement.messageId, entry.state.receivedAt);
    // A kept message's row stays as its last placement left it.
    else if (!stream.keep) entry.state = null;
  }

  private put(placement: Placement): void {
    const key = placementKey(placement);
    const ofMessage = this.placementsByMessage.get(placement.messageId) ?? new Map<string, Placement>();
    this.placementsByMessage.set(placement.messageId, ofMessage.set(key, placement));
    this.placements.set(key, placement);
  }

  private touch(messageId: string, backfill: boolean): MessageEntry {
    const entry = this.messages.get(messageId) ?? { state: this.before.messages.get(messageId) ?? null, backfill };
    entry.backfill &&= backfill;
    this.messages.set(messageId, entry);
    return entry;
  }

  private stateOf(messageId: string, receivedAt: number): MessageState {
    return stateFrom([...(this.placementsByMessage.get(messageId)?.values() ?? [])], receivedAt);
  }

  /** Naming a placement unsettles its folder until the next cursor. */
  private locate(
    stream: Stream,
    { folder: path, key }: FactData<'PlacementRemoved'>,
  ): Pick<Placement, 'folderId' | 'key'> {
    const folder = this.folder(stream, path);
    folder.settled = false;
    return { folderId: folder.id, key };
  }

  private folder({ accountId }: Stream, path: string): Folder {
    let folder = this.folders.get(folderKey(accountId, path));
    if (!folder) {
      const id = this.spareFolderIds.shift();
      if (id === undefined) throw new Error('The batch was given too few folder ids.');
      folder = { id, accountId, path, formerPaths: [], role: null, present: true, cursor: null, settled: false };
      this.folders.set(folderKey(accountId, path), folder);
    }
    return folder;
  }
}
