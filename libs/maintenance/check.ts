import { DRIVERS } from '#sources/registry';
import { blobStoreOn, clearDamageNotes, notedBlobs } from '#pipeline/blobs';
import { sql, type Store } from '#platform/database';
import { requestPass } from '#sources/accounts';
import {
  accountsToCheck,
  findDamage,
  nameDamage,
  SNAPSHOT,
  type CheckedAccount,
  type Damage,
  type DamagedMessage,
} from './damage.ts';

export interface CheckReport {
  /** How many blobs were verified. */
  blobs: number;
  /** What is still damaged, each with what its owner can do. */
  damaged: (Damage & { advice: string })[];
  repaired: Damage[];
}

export interface CheckProgress {
  step: 'Checking' | 'Repairing';
  done: number;
  total: number;
}

/** A line of the server's answer to `postern check`. */
export type CheckLine = { progress: CheckProgress } | { report: CheckReport } | { error: string };

export interface CheckOptions {
  /** Needs a running worker. */
  repair?: boolean;
  signal?: AbortSignal;
  onProgress: (progress: CheckProgress) => void;
}

interface Finding {
  account: CheckedAccount;
  messages: DamagedMessage[];
  advice: string;
}

/** Long enough for a worker to take an account, or to try a failing server once more. */
const FAILING_MS = 15_000;
/** A repair gives up waiting when nothing has come back for this long. */
const STALLED_MS = 10 * 60_000;

const ADVICE = {
  import: 'Import its file again.',
  paused: 'Resume the account, and Postern asks its server for it.',
  due: 'The next sync asks its server for it, as does "postern check --repair".',
  gone: 'Its server did not give the same bytes again. It may have been removed there.',
  unanswered: 'Its account did not finish a sync. Postern asks again when it does.',
};

const hasServer = (account: CheckedAccount): boolean => DRIVERS.of(account).capabilities.fetches;

/** Verifies every blob against its hash, and has sources fetch again what is damaged. */
export class Checks {
  constructor(private readonly store: Store) {}

  async run(options: CheckOptions): Promise<CheckReport> {
    const { blobs, findings } = await this.verify(options);
    if (options.repair) await this.repair(findings, options);
    const report: CheckReport = { blobs, damaged: [], repaired: [] };
    for (const { account, messages, advice } of findings) {
      const noted = await this.noted(account);
      for (const message of messages) {
        if (noted.has(message.blob)) report.damaged.push({ ...nameDamage(account, message), advice });
        else report.repaired.push(nameDamage(account, message));
      }
    }
    return report;
  }

  private async verify({ signal, onProgress }: CheckOptions): Promise<{ blobs: number; findings: Finding[] }> {
    const { database, readers } = this.store;
    const total = await blobStoreOn({ ...this.store, database: readers }).count();
    let done = 0;
    const count = (blobs: number): void =>
      onProgress({ step: 'Checking', done: (done += blobs), total: Math.max(done, total) });
    const findings: Finding[] = [];
    for (const account of await accountsToCheck(database)) {
      // Read first: what is noted during the scan may have happened behind it.
      const notedBefore = await this.noted(account);
      const { blobs, messages } = await readers.transaction(
        (snapshot) => findDamage(this.store, snapshot, account, count),
        { begin: SNAPSHOT, signal },
      );
      for (const blob of blobs) notedBefore.delete(blob);
      await clearDamageNotes(database, account.id, [...notedBefore]);
      const advice = !hasServer(account) ? ADVICE.import : account.paused ? ADVICE.paused : ADVICE.due;
      if (messages.length > 0) findings.push({ account, messages, advice });
    }
    return { blobs: done, findings };
  }

  /** A sync repairs what has been noted, so this only asks for one of each account, and waits. */
  private async repair(findings: readonly Finding[], { signal, onProgress }: CheckOptions): Promise<void> {
    const { database, notifications } = this.store;
    const asked = findings.filter(({ advice }) => advice === ADVICE.due);
    const awaited = new Map<Finding, number>();
    for (const finding of asked) awaited.set(finding, await requestPass(database, finding.account.id));
    const total = asked.reduce((sum, { messages }) => sum + messages.length, 0);
    const left = new Map(asked.map((finding) => [finding, finding.messages.length]));
    let changedAt = Date.now();
    while (awaited.size > 0) {
      signal?.throwIfAborted();
      const { version } = notifications.notifiers.status;
      for (const [finding, request] of awaited) {
        const [status] = await database.query<{ isServed: boolean; isFailing: boolean }>(sql`
          SELECT sync_served >= ${request} AS "isServed",
            holder IS NULL OR coalesce(error_code <> 'incomplete', false) AS "isFailing"
          FROM sync_status JOIN lease USING (account_id) WHERE account_id = ${finding.account.id}`);
        const noted = await this.noted(finding.account);
        const count = finding.messages.filter(({ blob }) => noted.has(blob)).length;
        if (count !== left.get(finding)) changedAt = Date.now();
        left.set(finding, count);
        finding.advice = status?.isServed ? ADVICE.gone : ADVICE.unanswered;
        const isHopeless = Date.now() - changedAt > (status?.isFailing ? FAILING_MS : STALLED_MS);
        if (!status || status.isServed || isHopeless) awaited.delete(finding);
      }
      onProgress({ step: 'Repairing', done: [...left.values()].reduce((done, count) => done - count, total), total });
      if (awaited.size > 0) await notifications.notifiers.status.waitSince(version, 1000, signal);
    }
  }

  private async noted({ id }: CheckedAccount): Promise<Set<string>> {
    return new Set(await notedBlobs(this.store.database, id));
  }
}
