import type { Account, Database } from '#platform/database';
import type { Settings } from '#platform/settings';
import type { Notifier } from '#platform/timing';
import type { Content } from '#pipeline/projections';
import type { Logins } from '#sources/logins';
import type { LogMirror, Progress } from './log-mirror.ts';
import type { MessageStore } from './message-store.ts';

/** One account's link to its source, for as long as a worker holds the account. */
export interface Source {
  /** Connects, says so, and keeps the mirror in step. It ends only by throwing: a `ConnectionFailure` is retried. */
  follow(onConnected: () => void): Promise<never>;
  /** Runs `work` once the source can take changes, and at a point where they cannot overtake its sync. */
  edit<Result>(work: (store: MessageStore) => Promise<Result>): Promise<Result>;
  /** Resolves when the mirror shows all that the source held at this call. */
  refresh(): Promise<void>;
}

/** What the worker gives to a source. */
export interface SourceContext {
  account: Account;
  /** A digest of the account's `identity`. It changes when the account is pointed at another mailbox. */
  mailboxId: string;
  settings: Settings;
  database: Database;
  logins: Logins;
  mirror: LogMirror;
  repairs: Repairs;
  meter: DownloadMeter;
  /** Aborts when the worker lets go of the account. */
  signal: AbortSignal;
  /** Notified at each "sync now". A source may notify it for its own news. */
  wake: Notifier;
  /** The number of the latest "sync now". */
  requested: () => number;
  /** Says that there is work under way, and how far it has got if that is known. */
  reportBusy: (progress?: Progress) => Promise<void>;
  /** `served` is the latest "sync now" that the pass answers. Call it once all that the pass stored can be queried. */
  reportPass: (report: PassReport, served: number) => Promise<void>;
}

export interface PassReport {
  progress: Progress;
  /** What the source would not hand over. The account then shows an error. */
  problems?: string[];
  /** What else the owner should know. */
  notes?: string[];
  /** How many messages wait for a provider's daily limit. The account is not `live` until they have come. */
  postponed?: number;
}

export type DamagedContent = Pick<Content, 'messageId' | 'blob' | 'size' | 'headersOnly'>;

/** Mends stored copies that are damaged, from bytes that the source brings again. */
export interface Repairs {
  /** Has `refetch` ask for each damaged message once, and again after each "sync now". `take` says if bytes were right. */
  repair(
    request: number,
    refetch: (messages: DamagedContent[], take: (raw: Buffer) => Promise<boolean>) => Promise<void>,
  ): Promise<void>;
  /** Stores those of these bytes that a damaged blob should hold. True if there were any. */
  offer(raws: readonly Buffer[]): Promise<boolean>;
}

/** Counts an account's downloads, across restarts. */
export interface DownloadMeter {
  bytesInLastDay(): number;
  add(bytes: number): Promise<void>;
}

/** Waits for a "sync now" after the one numbered `served`, for at most `delayMs`. It throws on abort. */
export async function waitForRequest(
  { wake, requested, signal }: Pick<SourceContext, 'wake' | 'requested' | 'signal'>,
  served: number,
  delayMs: number,
): Promise<void> {
  const dueAt = Date.now() + delayMs;
  while (requested() === served && Date.now() < dueAt && !signal.aborted) {
    await wake.waitSince(wake.version, Math.min(dueAt - Date.now(), LONGEST_TIMER_MS), signal);
  }
  signal.throwIfAborted();
}

const LONGEST_TIMER_MS = 3600_000;
