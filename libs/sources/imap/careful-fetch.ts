import type { FetchQueryObject } from 'imapflow';
import { inGroups } from '#platform/collections';
import type { FetchAnswer } from './flags.ts';
import { Refusal, ServerBusy, Throttled } from '#sources/connection';
import type { ImapSession } from './imap-session.ts';
import { MAX_UIDS_IN_A_COMMAND, toUidSet } from './uid-set.ts';

export interface FetchRequest<Item> {
  uids: readonly number[];
  query: FetchQueryObject;
  /** Undefined where the answer lacks what was asked for. */
  read: (message: FetchAnswer) => Item | undefined;
  /** The caller has another way to ask, so what does not come is not yet missing. */
  isOptional?: boolean;
}

export interface Fetched<Item> {
  items: Map<number, Item>;
  /** Why each of the other UIDs did not come. */
  missing: Map<number, string>;
}

const SKIPPED_AT_STRIKES = 3;

/**
 * Messages that were being fetched when a connection dropped. Dovecot, for one, hangs up on a mail that it cannot
 * read. Suspects are asked for one at a time, and one that keeps ending connections is skipped.
 */
export class SuspectUids {
  private readonly folders = new Map<string, Map<number, number>>();

  /** Strikes by UID. */
  in(path: string, uidValidity: number): Map<number, number> {
    const key = `${uidValidity} ${path}`;
    const strikes = this.folders.get(key) ?? new Map<number, number>();
    this.folders.set(key, strikes);
    return strikes;
  }

  /** Gives each message that was skipped one more try. */
  retrySkipped(): void {
    for (const strikes of this.folders.values()) {
      for (const [uid, count] of strikes) strikes.set(uid, Math.min(count, SKIPPED_AT_STRIKES - 1));
    }
  }
}

/** Accounts for every UID. A FETCH can say OK and omit live mail, or be refused whole because of one message. */
export async function fetchCarefully<Item>(
  session: ImapSession,
  { uids, query, read }: FetchRequest<Item>,
  strikes = new Map<number, number>(),
): Promise<Fetched<Item>> {
  const fetched: Fetched<Item> = { items: new Map(), missing: new Map() };

  const ask = async (group: readonly number[]): Promise<void> => {
    const awaited = new Set(group);
    let reason = 'The server left it out of its answer.';
    try {
      await session.fetch(toUidSet(group), query, (message) => {
        const item = awaited.has(message.uid) ? read(message) : undefined;
        if (item === undefined) return;
        fetched.items.set(message.uid, item);
        awaited.delete(message.uid);
      });
    } catch (error) {
      if (error instanceof Throttled || error instanceof ServerBusy) throw error;
      if (!(error instanceof Refusal)) {
        for (const uid of awaited) strikes.set(uid, (strikes.get(uid) ?? 0) + 1);
        throw error;
      }
      reason = error.message;
    }
    if (group.length === 1) for (const uid of awaited) fetched.missing.set(uid, reason);
    else for (const half of inGroups([...awaited], Math.ceil(awaited.size / 2) || 1)) await ask(half);
  };

  const trusted = uids.filter((uid) => !strikes.has(uid));
  for (const uid of uids.filter((each) => strikes.has(each))) {
    if ((strikes.get(uid) ?? 0) < SKIPPED_AT_STRIKES) await ask([uid]);
    else fetched.missing.set(uid, 'The server ends the connection whenever it is asked for it.');
  }
  for (const group of inGroups(trusted, Math.min(MAX_UIDS_IN_A_COMMAND, session.messageLimit))) await ask(group);
  return fetched;
}
