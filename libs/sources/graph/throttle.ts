/** Graph's limits hold for an app and a mailbox together, so all that this process does for one mailbox shares them. */
import { KeyedSemaphore, pause } from '#platform/timing';
import { Throttled } from '#sources/connection';

/** Graph also runs this many of a batch at once. */
export const REQUESTS_AT_ONCE = 4;
const MINUTE_MS = 60_000;
/** A longer pause is shown to the owner, and outlasts a restart. */
const LONGEST_QUIET_WAIT_MS = 30_000;
const LONGEST_PAUSE_MS = 24 * 60 * MINUTE_MS;

/** At most `most` in any `periodMs`. */
export class SlidingWindow {
  /** By the second in which it was spent, oldest first. */
  private readonly spent = new Map<number, number>();

  constructor(
    private readonly most: number,
    private readonly periodMs: number,
  ) {}

  /** How long until there is room. */
  delayFor(amount: number, now: number): number {
    const endOf = (second: number): number => (second + 1) * 1000 + this.periodMs;
    let excess = amount - this.most;
    for (const [second, spent] of this.spent) {
      if (endOf(second) <= now) this.spent.delete(second);
      else excess += spent;
    }
    let delay = 0;
    for (const [second, spent] of this.spent) {
      if (excess <= 0) break;
      excess -= spent;
      delay = endOf(second) - now;
    }
    return delay;
  }

  spend(amount: number, now: number): void {
    const second = Math.floor(now / 1000);
    if (amount > 0) this.spent.set(second, (this.spent.get(second) ?? 0) + amount);
  }
}

export interface Cost {
  requests: number;
  bytes: number;
}

export class Throttle {
  private static readonly ofMailbox = new Map<string, WeakRef<Throttle>>();
  private static readonly unused = new FinalizationRegistry<string>((key) => {
    if (!Throttle.ofMailbox.get(key)?.deref()) Throttle.ofMailbox.delete(key);
  });

  private readonly slots = new KeyedSemaphore(REQUESTS_AT_ONCE);
  /** Two batches that each held some of the slots would wait for each other. */
  private readonly batches = new KeyedSemaphore(1);
  /** A tenth of the 10,000 in ten minutes, so that a first sync never leaves new mail waiting for minutes. */
  private readonly requests = new SlidingWindow(1000, MINUTE_MS);
  private readonly uploads = new SlidingWindow(150_000_000, 5 * MINUTE_MS);
  private notBefore = 0;

  /** `mailbox` need not be one that the user may open, so a stranger's requests count apart. */
  static of(userId: string, mailbox: string): Throttle {
    const key = `${userId} ${mailbox.toLowerCase()}`;
    const known = Throttle.ofMailbox.get(key)?.deref();
    if (known) return known;
    const made = new Throttle();
    Throttle.ofMailbox.set(key, new WeakRef(made));
    Throttle.unused.register(made, key);
    return made;
  }

  /** For a Retry-After. It holds back every request for this mailbox. */
  holdFor(ms: number): void {
    this.notBefore = Math.max(this.notBefore, Date.now() + Math.min(ms, LONGEST_PAUSE_MS));
  }

  run<Result>(cost: Cost, signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    const holding = async (slots: number): Promise<Result> => {
      if (slots > 0) return this.slots.take(() => holding(slots - 1), signal);
      await this.spend(cost, signal);
      return work();
    };
    return cost.requests > 1 ? this.batches.take(() => holding(REQUESTS_AT_ONCE), signal) : holding(1);
  }

  private async spend({ requests, bytes }: Cost, signal: AbortSignal): Promise<void> {
    for (let now = Date.now(); ; now = Date.now()) {
      signal.throwIfAborted();
      const held = this.notBefore - now;
      if (held > LONGEST_QUIET_WAIT_MS) throw new Throttled('Microsoft Graph is throttling this account.', held);
      const delay = Math.max(held, this.requests.delayFor(requests, now), this.uploads.delayFor(bytes, now));
      if (delay > 0) await pause(delay, signal);
      else {
        this.requests.spend(requests, now);
        return this.uploads.spend(bytes, now);
      }
    }
  }
}
