/**
 * Brings Postern's copy of an account into line with its IMAP server. It holds to these rules:
 *
 * - Additions are recorded before removals, so that a move is an update and never a delete and an insert.
 * - A removal is recorded only when two rounds in a row have seen it, and the later one looked at every folder.
 * - A checkpoint follows the facts that it covers, so that a crash repeats work and skips none.
 */
import type { LargeMails } from '#pipeline/large-mails';
import { isBin, notExcluded, type DownloadMeter, type Progress } from '#sources/driver';
import { takeArrivals, type SyncContext } from './arrivals.ts';
import { DownloadBudget } from './download-budget.ts';
import { FOLDER_LIST, FolderFailures } from './folder-failures.ts';
import { folderFacts, listFolders, type FolderList } from './folder-list.ts';
import { ImapEdits } from './imap-edits.ts';
import type { ImapFact, ImapFolder, ImapMirror } from './imap-mirror.ts';
import type { ImapSession } from './imap-session.ts';
import { LabelledMirror } from './labelled-mirror.ts';
import { Labels } from './labels.ts';
import type { FolderChoices } from './left-out.ts';
import type { ListedFolder } from './listed-folder.ts';
import { ALL_MAIL_IS_HIDDEN, foldersLeftOut, notesOnLimits } from './notes.ts';
import { keyOf } from './placement-key.ts';
import { refetch, type Wanted } from './refetch.ts';
import { Round, type FolderOutcome, type RoundOptions } from './round.ts';
import { INBOX, SyncMemory } from './sync-memory.ts';
import type { UidMirror } from './uid-mirror.ts';

export interface PassScope {
  folders: 'all' | 'watched';
  /** Whether to list every flag where the server has no CONDSTORE, however large the folder. */
  thorough: boolean;
}

export interface PassResult {
  /** False if another pass should follow soon: the server was changing, or has just refused something. */
  conclusive: boolean;
  foundChanges: boolean;
  /** What the server would not hand over. */
  problems: string[];
  /** What else the owner should know. */
  notes: string[];
  /** How many messages wait for the download budget. */
  postponed: number;
  progress: Progress;
}

/** A busy account may never have a round in which nothing arrives. */
const MAX_ROUNDS = 4;
/** After this many passes in a row that left something open, the owner is told. */
const MAX_INCONCLUSIVE_PASSES = 7;

const hasRemovals = ({ gone, closingFact }: FolderOutcome): boolean =>
  gone.length > 0 || closingFact?.type === 'FolderRemoved';

export class ImapSync {
  private readonly memory = new SyncMemory();
  private readonly failures = new FolderFailures();
  private readonly budget: DownloadBudget;
  /** How each folder was when last seen. */
  private seen = new Map<string, Pick<FolderOutcome, 'path' | 'status' | 'postponed'>>();
  private labelled: LabelledMirror | undefined;
  private inconclusivePasses = 0;
  private keptAnyway: string[] = [];

  constructor(
    private readonly plainMirror: UidMirror,
    meter: DownloadMeter,
    private readonly settings: FolderChoices & { maxMailBytes: number; largeMails: LargeMails },
    private readonly betweenBatches: (session: ImapSession) => Promise<void>,
  ) {
    this.budget = new DownloadBudget(meter);
  }

  /** The folder in which new mail arrives, and so the one to idle on. */
  get watched(): string {
    return this.memory.watched;
  }

  private get mirror(): ImapMirror {
    return this.labelled ?? this.plainMirror;
  }

  takeArrivals(session: ImapSession): Promise<void> {
    return takeArrivals(this.contextFor(session));
  }

  /** Only for a session on which a pass has listed the folders, and never while a pass has the connection. */
  editsOn(session: ImapSession): ImapEdits {
    return new ImapEdits(this.contextFor(session));
  }

  /** Only for a session on which a pass has listed the folders. See `refetch`. */
  refetch(session: ImapSession, messages: readonly Wanted[], take: (raw: Buffer) => Promise<boolean>): Promise<void> {
    return refetch(this.contextFor(session), messages, take);
  }

  /** Lets the next pass try again the messages that made the server hang up. */
  retrySkipped(): void {
    this.memory.suspects.retrySkipped();
  }

  /** When this resolves, all that the pass recorded can be queried. */
  async pass(session: ImapSession, scope: PassScope): Promise<PassResult> {
    if (scope.folders === 'all') this.failures.beginPass();
    const writesBefore = this.mirror.writes;
    const refetched = new Set<string>();
    let previous: FolderOutcome[] = [];
    for (let number = 1; ; number++) {
      const folders = number === 1 ? scope.folders : 'all';
      const listsFlags = (folder: ListedFolder): boolean =>
        this.failures.has(folder.path) ||
        (number === 1 && (scope.thorough || (folders === 'all' && this.memory.flagsAreDue(folder))));
      const { outcomes, known } = await this.round(session, folders, { listsFlags, refetched });
      const anyArrived = this.noteStatuses(outcomes, folders);
      const pending = outcomes.filter(hasRemovals);
      await this.mirror.record(outcomes.flatMap((each) => (hasRemovals(each) ? [] : (each.closingFact ?? []))));

      const anyOutdated = outcomes.some(({ outdated }) => outdated);
      if (pending.length === 0 || this.failures.holdRemovals)
        return this.conclude(session, scope, !anyOutdated, writesBefore);

      const confirmed = confirmRemovals(pending, previous);
      const isStill = !anyArrived && !anyOutdated && confirmed.all;
      if (isStill || number === MAX_ROUNDS) {
        await this.mirror.record(discardedLast(confirmed.outcomes, known).flatMap(removalFacts));
        return this.conclude(session, scope, !anyOutdated && confirmed.all, writesBefore);
      }
      previous = pending;
    }
  }

  private async round(
    session: ImapSession,
    scope: PassScope['folders'],
    options: Omit<RoundOptions, 'seesEveryFolder' | 'excepted'>,
  ): Promise<{ outcomes: FolderOutcome[]; known: Map<string, ImapFolder> }> {
    await this.mirror.settle();
    const stored = await this.plainMirror.folders();
    const list: FolderList =
      scope === 'all' ? await this.list(session, stored) : { folders: [{ path: this.watched, role: null }], gone: [] };
    const known = new Map(stored.map((folder) => [folder.path, this.labelled?.asSeen(folder) ?? folder]));
    const seesEveryFolder = scope === 'all' && !list.doubt;
    const outcomes = await new Round(this.contextFor(session), list.folders, known, {
      ...options,
      seesEveryFolder,
      excepted: scope === 'all' ? await this.plainMirror.exceptedFolders() : new Set(),
    }).run();
    for (const { path, failure } of outcomes) this.failures.note(path, failure);
    for (const path of list.gone) {
      const closingFact: ImapFact = { type: 'FolderRemoved', data: { folder: path } };
      outcomes.push({ path, gone: await this.mirror.placements(path), closingFact });
    }
    return { outcomes, known };
  }

  /** Records the server's folders, and returns those that hold mail. */
  private async list(session: ImapSession, known: readonly ImapFolder[]): Promise<FolderList> {
    const list = await listFolders(session, known, this.settings);
    this.keptAnyway = list.keptAnyway ?? [];
    const labels = session.dialect.hasLabels ? Labels.of(list.folders) : undefined;
    if (labels?.digest !== this.labelled?.labels.digest)
      this.labelled = labels && new LabelledMirror(this.plainMirror, labels);
    session.labels = labels;
    this.memory.watched = labels?.allMail.path ?? INBOX;

    const folders = labels?.stores ?? list.folders;
    const present = [...folders, ...(labels?.views ?? [])];
    await this.mirror.record(folderFacts(present, known, list.renames));
    this.failures.forgetAllBut(new Set(folders.map(({ path }) => path)));
    this.failures.note(FOLDER_LIST, list.doubt ? { detail: list.doubt, messages: 0 } : undefined);
    const presentPaths = new Set(present.map(({ path }) => path));
    return { folders, gone: list.gone.filter((path) => !presentPaths.has(path)), doubt: list.doubt };
  }

  /** Returns whether mail has come into any folder since it was last seen, if only to leave it again. */
  private noteStatuses(outcomes: readonly FolderOutcome[], scope: PassScope['folders']): boolean {
    const before = this.seen;
    this.seen = new Map([
      ...(scope === 'all' ? [] : before),
      ...outcomes.map(({ path, status, postponed }) => [path, { path, status, postponed }] as const),
    ]);
    return outcomes.some(({ path, status }) => {
      const last = before.get(path)?.status;
      return status !== undefined && (status.uidValidity !== last?.uidValidity || status.uidNext !== last.uidNext);
    });
  }

  private async conclude(
    { dialect, alert, unusableNames }: ImapSession,
    scope: PassScope,
    finished: boolean,
    writesBefore: number,
  ): Promise<PassResult> {
    await this.mirror.settle();
    const folders = [...this.seen.values()];
    const total = folders.reduce((sum, { status }) => sum + (status?.messages ?? 0), 0);
    const postponed = folders.reduce((sum, folder) => sum + (folder.postponed ?? 0), 0);
    const conclusive = finished && !this.failures.anyIsNew;
    if (scope.folders === 'all') this.inconclusivePasses = conclusive ? 0 : this.inconclusivePasses + 1;
    const givesUp = this.inconclusivePasses >= MAX_INCONCLUSIVE_PASSES;
    return {
      conclusive: conclusive || givesUp,
      foundChanges: this.mirror.writes > writesBefore,
      problems: [
        ...this.failures.describe(),
        ...(unusableNames > 0 ? [foldersLeftOut(unusableNames)] : []),
        ...(givesUp ? ["The server's answers keep contradicting each other."] : []),
      ],
      notes: [
        ...(dialect.hasLabels && !this.labelled ? [ALL_MAIL_IS_HIDDEN] : []),
        ...(this.keptAnyway.length > 0 ? [notExcluded(this.keptAnyway)] : []),
        ...notesOnLimits(folders, postponed, dialect),
        ...(alert === undefined ? [] : [`The server says: "${alert}"`]),
      ],
      postponed,
      progress: { done: Math.max(0, total - this.failures.messages - postponed), total },
    };
  }

  private contextFor(session: ImapSession): SyncContext {
    const { mirror, memory, budget } = this;
    return {
      session,
      mirror,
      memory,
      budget,
      maxMailBytes: this.settings.maxMailBytes,
      largeMails: this.settings.largeMails,
      betweenBatches: () => this.betweenBatches(session),
    };
  }
}

/** Cuts each folder's removals down to those that the round before saw too. */
function confirmRemovals(
  pending: readonly FolderOutcome[],
  previous: readonly FolderOutcome[],
): { outcomes: FolderOutcome[]; all: boolean } {
  let all = true;
  const previousByPath = new Map(previous.map((outcome) => [outcome.path, outcome]));
  const outcomes = pending.map((outcome) => {
    const before = previousByPath.get(outcome.path);
    const seenBefore = new Set(before?.gone.map(keyOf));
    const gone = outcome.gone.filter((placement) => seenBefore.has(keyOf(placement)));
    if (before && gone.length === outcome.gone.length) return outcome;
    all = false;
    return { path: outcome.path, gone };
  });
  return { outcomes, all };
}

/** A kept message stays in the folder that it left last. Where it left Trash and another at once, that must be Trash. */
function discardedLast(outcomes: readonly FolderOutcome[], known: ReadonlyMap<string, ImapFolder>): FolderOutcome[] {
  const rank = ({ path }: FolderOutcome): number => Number(isBin(known.get(path)?.role));
  return outcomes.toSorted((a, b) => rank(a) - rank(b));
}

function removalFacts({ path, gone, closingFact }: FolderOutcome): ImapFact[] {
  const facts = gone.map((position): ImapFact => ({ type: 'PlacementRemoved', data: { ...position, folder: path } }));
  return closingFact ? [...facts, closingFact] : facts;
}
