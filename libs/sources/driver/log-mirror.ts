import { hash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { MAX_KEY_LENGTH } from './limits.ts';
import {
  derivedId,
  sourcedMessageId,
  readEvent,
  toEvent,
  type Fact,
  type FactData,
  type SyncCursor,
} from '#model/events';
import type { MessageKind } from '#model/messages';
import type { BlobStore } from '#pipeline/blobs';
import { LargeMails } from '#pipeline/large-mails';
import type { EventLog, Lease, Position } from '#pipeline/log';
import type {
  Content,
  FiledPlacement,
  KnownFolder,
  KnownPlacement,
  PlacementCounts,
  ProjectionProgress,
  StreamSettings,
  SyncView,
} from '#pipeline/projections';
import { hasUnstorableText } from '#platform/problems';
import { orGiveUp } from '#platform/timing';
import { inAppends } from './appends.ts';

export interface Progress {
  done: number;
  total: number;
}

/** A message as its source hands it over, in one of its places. */
export interface FetchedMessage extends Omit<FactData<'MessagePlaced'>, 'messageId' | 'blob' | 'kind'> {
  raw: Buffer;
  /** The source's own lasting id, which then identifies the message in the place of its bytes. */
  sourceId?: string;
  /** Hex digits for that id to begin with, the same whenever the message comes. They keep an import's ids together. */
  idPrefix?: string;
  /** What `idOf` gave for it, which saves working that out again. */
  messageId?: string;
}

export interface MirrorParts {
  kind: MessageKind;
  dataDir: string;
  log: EventLog;
  blobs: BlobStore;
  progress: ProjectionProgress;
  view: SyncView;
  onProgress: (progress: Progress) => Promise<void>;
  /** Hears when the projector keeps a write waiting, and when it has caught up. */
  onBehind: (isBehind: boolean) => Promise<void>;
}

/** An answer of the projection, and how many writes it takes in. */
interface Memo<Answer> {
  last?: { writes: number; answer: Answer };
}

const FACTS_IN_AN_APPEND = 500;
/** A batch of SMS fits. */
const PLACEMENTS_IN_AN_APPEND = 2500;
/** Enough to keep every stage busy, and few enough that another account's new mail does not wait long behind them. */
const APPENDS_AHEAD_OF_THE_PROJECTOR = 4;
/** A healthy projector seldom takes this long, so an account's status does not flicker with each new mail. */
const BEHIND_AFTER_MS = 1000;

/**
 * Postern's copy of one account: written through the log, and read back from the projection. Writes take effect in the
 * order of the calls, and a read shows them only after `settle`. A failed write ends its use.
 */
export class LogMirror {
  /** Rises with each write. */
  writes = 0;
  readonly largeMails: LargeMails;
  /** How many of the latest writes may not be projected yet. */
  readonly mostUnsettled = APPENDS_AHEAD_OF_THE_PROJECTOR;
  /** Resolves when the latest append is durable. */
  private appended: Promise<unknown> = Promise.resolve();
  /** For each recent append, oldest first: resolves when it has been projected. */
  private readonly projected: Promise<void>[] = [];
  private projectedWrites = 0;
  /** An earlier holder of the lease may have left it so. */
  private isBehind = true;
  private readonly knownFolders: Memo<KnownFolder[]> = {};
  private readonly headersOnlyCount: Memo<number> = {};

  constructor(
    private readonly parts: MirrorParts,
    readonly lease: Lease,
    private readonly signal: AbortSignal,
  ) {
    this.largeMails = new LargeMails({ folder: parts.dataDir, signal, beforeTurn: () => this.room() });
  }

  /** Marks the lease's epoch. Once the mark is projected, no earlier holder can change what is read from here. */
  async open(userId: string, settings: StreamSettings, onMailboxChanged = () => this.forgetCursors()): Promise<void> {
    await this.record([{ type: 'EpochMarked', data: { userId } }]);
    await this.settle();
    const before = await this.parts.view.settings();
    if (isDeepStrictEqual(before, settings)) return;
    if (before && before.source !== settings.source) await onMailboxChanged();
    await this.record([{ type: 'AccountConfigured', data: settings }]);
  }

  /** Resolves once everything written so far can be read back, and queried. */
  async settle(): Promise<void> {
    await this.projected.at(-1);
  }

  /** As `settle`, and until the second lane too has finished the account's messages. */
  async settleContent(): Promise<void> {
    await this.settle();
    await this.parts.progress.finish(this.lease.accountId, this.signal);
  }

  /** The last that `AccountCheckpointed` recorded. A folder's own is in `folders`. */
  cursor(): Promise<SyncCursor> {
    return this.parts.view.cursor();
  }

  folders(): Promise<KnownFolder[]> {
    return this.remembered(this.knownFolders, () => this.parts.view.folders());
  }

  /** The folders that some grant's exception reaches. A source places their mail before that of the others. */
  async exceptedFolders(): Promise<Set<string>> {
    const names = await this.parts.view.exceptedNames();
    if (names.length === 0) return new Set();
    await this.settle();
    return new Set(await this.parts.view.foldersUnder(names));
  }

  countHeadersOnly(): Promise<number> {
    return this.remembered(this.headersOnlyCount, () => this.parts.view.countHeadersOnly());
  }

  /** All of a folder's placements, or those with these keys. */
  placements(folder: string, keys?: readonly string[]): Promise<KnownPlacement[]> {
    return this.parts.view.placements(folder, keys);
  }

  placementsIn(folders: readonly string[], keys?: readonly string[]): Promise<FiledPlacement[]> {
    return this.parts.view.placementsIn(folders, keys);
  }

  messageIdOf(sourceId: string): string {
    return sourcedMessageId(this.lease.accountId, sourceId);
  }

  /** The id that a message will get. `blob` saves hashing it. */
  idOf(message: Pick<FetchedMessage, 'sourceId' | 'idPrefix' | 'raw' | 'headersOnly' | 'size'>, blob?: string): string {
    const { sourceId, idPrefix = '', raw, headersOnly, size } = message;
    if (sourceId !== undefined) return idPrefix + this.messageIdOf(sourceId).slice(idPrefix.length);
    const digest = blob ?? hash('sha256', raw);
    // Two mails that are too large to download may have the same headers, and are told apart by size.
    return derivedId(this.lease.accountId, 'message', headersOnly ? `${digest} ${size}` : digest);
  }

  placementsOf(messageIds: readonly string[]): Promise<FiledPlacement[]> {
    return this.parts.view.placementsOf(messageIds);
  }

  countMessages(): Promise<number> {
    return this.parts.view.countMessages();
  }

  /** By id, for those of the messages that are here. */
  contents(messageIds: readonly string[]): Promise<Map<string, Content>> {
    return this.parts.view.contents(messageIds);
  }

  countPlacements(folder: string, keyPrefix: string): Promise<PlacementCounts> {
    return this.parts.view.countPlacements(folder, keyPrefix);
  }

  /**
   * Stores bytes and places them. It resolves when there is room for more, which is the back-pressure, and once it no
   * longer needs the bytes of a large mail. `progress` is reported once these can be queried.
   */
  async store(mails: readonly FetchedMessage[], progress?: Progress): Promise<void> {
    const groups = inAppends(mails, PLACEMENTS_IN_AN_APPEND, (mail) => mail);
    try {
      for (const some of groups) await this.storeAtOnce(some, some === groups.at(-1) ? progress : undefined);
    } finally {
      // A large mail's memory is freed with its turn, so no write may still be reading it.
      if (this.largeMails.hasTurn) await this.appended;
    }
  }

  async record(facts: readonly Fact[]): Promise<void> {
    for (const some of inAppends(facts, FACTS_IN_AN_APPEND, ({ data }) => ('folder' in data ? data : {}))) {
      await this.recordAtOnce(some);
    }
  }

  private storeAtOnce(mails: readonly FetchedMessage[], progress?: Progress): Promise<void> {
    const { accountId } = this.lease;
    const { kind } = this.parts;
    return this.enqueue(async () => {
      // A mail with several labels comes once for each, with the same bytes.
      const raws = [...new Set(mails.map(({ raw }) => raw))];
      const hashes = await this.parts.blobs.put(accountId, raws);
      const blobs = new Map(raws.map((raw, index) => [raw, hashes[index]]));
      return mails.map((fetched): Fact => {
        const { folder, key, size, headersOnly, flags, receivedAt, backfill, threadKey } = fetched;
        const blob = blobs.get(fetched.raw) ?? '';
        const messageId = fetched.messageId ?? this.idOf(fetched, blob);
        const data = { folder, key, messageId, kind, blob, size, headersOnly, flags, receivedAt, backfill, threadKey };
        return { type: 'MessagePlaced', data };
      });
    }, progress);
  }

  private recordAtOnce(facts: Fact[]): Promise<void> {
    return this.enqueue(async () => {
      const named = facts.flatMap((fact) => (fact.type === 'MessagePlaced' ? fact.data.blob : []));
      if (named.length > 0) await this.pin(named);
      return facts;
    });
  }

  /** A message whose blob is missing must still move, or its account would never get as far as repairing it. */
  private async pin(hashes: readonly string[]): Promise<void> {
    const { blobs } = this.parts;
    const { accountId } = this.lease;
    await blobs.pin(accountId, hashes).catch(async () => {
      const [present, missing]: [string[], string[]] = [[], []];
      for (const each of new Set(hashes))
        ((await blobs.getFirstChunks(accountId, [each])).has(each) ? present : missing).push(each);
      await blobs.noteDamage(accountId, missing);
      await blobs.pin(accountId, present);
    });
  }

  /** Only this mirror's writes alter the account's rows, so an idle account need not ask again at each pass. */
  private async remembered<Answer>(memo: Memo<Answer>, ask: () => Promise<Answer>): Promise<Answer> {
    if (memo.last?.writes === this.writes) return memo.last.answer;
    const writes = this.projectedWrites;
    const answer = await ask();
    memo.last = { writes, answer };
    return answer;
  }

  private async room(): Promise<void> {
    await this.appended;
    while (this.projected.length >= APPENDS_AHEAD_OF_THE_PROJECTOR) await this.projected.shift();
  }

  /** Waits for room, starts the write, and returns without waiting for it, so that the next download overlaps it. */
  private async enqueue(prepare: () => Promise<Fact[]>, progress?: Progress): Promise<void> {
    if (!this.largeMails.hasTurn) await this.room();
    this.signal.throwIfAborted();

    // A command may have started a write of its own meanwhile.
    const appended = this.appended.then(prepare).then((facts) => {
      const envelope = { stream: this.lease.accountId, epoch: this.lease.epoch, at: Date.now() };
      // What no projector could ever apply must not enter the log. Refused here, it can still be mended at its source.
      if (hasUnstorableText(facts) || facts.some(hasOverlongKey)) {
        throw new Error('The source gave a name that cannot be stored.');
      }
      const [first, ...rest] = facts.map((fact) => readEvent(toEvent(fact, envelope)));
      return first && this.parts.log.append([first, ...rest]);
    });
    const projected = Promise.all([appended, this.projected.at(-1)]).then(async ([position]) => {
      if (position) await this.reach(position);
      if (++this.projectedWrites === this.writes && this.isBehind) await this.reportBehind(false);
      if (progress) await this.parts.onProgress(progress);
    });
    // The next write or `settle` meets a failure; until then it must not count as unhandled.
    projected.catch(() => undefined);
    this.writes++;
    this.appended = appended;
    this.projected.push(projected);
  }

  private async reach(position: Position): Promise<void> {
    const reached = this.parts.progress.reach(position, this.lease.accountId, this.signal).then(() => true);
    if (!(await orGiveUp(reached, BEHIND_AFTER_MS)) && !this.signal.aborted) await this.reportBehind(true);
    await reached;
  }

  private reportBehind(isBehind: boolean): Promise<void> {
    this.isBehind = isBehind;
    return this.parts.onBehind(isBehind);
  }

  private async forgetCursors(): Promise<void> {
    const folders = (await this.folders()).filter(({ cursor }) => cursor !== null);
    await this.record([
      ...folders.map(({ path }): Fact => ({ type: 'FolderCheckpointed', data: { folder: path, cursor: null } })),
      { type: 'AccountCheckpointed', data: { cursor: null } },
    ]);
  }
}

function hasOverlongKey({ data }: Fact): boolean {
  return 'key' in data && (data.key?.length ?? 0) > MAX_KEY_LENGTH;
}
