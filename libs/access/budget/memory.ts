import { formatBytes, Problem } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { Notifier } from '#platform/timing';

export type MemoryLimits = Pick<Settings, 'maxCallerBytes' | 'maxAllCallersBytes'>;

/** A caller who holds at most this part of its budget is a light one, and half of all memory is kept for those. */
const LIGHT_PART = 1 / 8;
const LONGEST_WAIT_MS = 60_000;

/** The bytes of bodies, answers and frames that each caller has in memory. */
export class CallerMemory {
  private readonly held = new Map<string, number>();
  private readonly freed = new Notifier();
  private total = 0;

  constructor(private readonly limits: MemoryLimits) {}

  /** What is larger than a whole budget has a limit of its own. It passes alone, and leaves room for light work. */
  costOf(bytes: number): number {
    return Math.min(bytes, Math.floor(this.limits.maxCallerBytes * (1 - LIGHT_PART)));
  }

  /** Null if the caller may hold this much more. */
  refusal(caller: string, more: number): Problem | null {
    const { maxCallerBytes, maxAllCallersBytes } = this.limits;
    const own = (this.held.get(caller) ?? 0) + more;
    const isLight = own <= maxCallerBytes * LIGHT_PART;
    if (own > maxCallerBytes) {
      return tooMuch(`A caller may have ${formatBytes(maxCallerBytes)} of bodies and unread answers in memory`);
    }
    if (this.total > 0 && this.total + more > maxAllCallersBytes / (isLight ? 1 : 2)) {
      return tooMuch(`Callers' ${formatBytes(maxAllCallersBytes)} of memory have no room for this now`);
    }
    return null;
  }

  add(caller: string, bytes: number): void {
    const own = (this.held.get(caller) ?? 0) + bytes;
    if (own === 0) this.held.delete(caller);
    else this.held.set(caller, own);
    this.total += bytes;
    if (bytes < 0) this.freed.notify();
  }

  /** Resolves when some memory may have been freed, or on abort. */
  nextRelease(signal: AbortSignal): Promise<void> {
    return this.freed.waitSince(this.freed.version, LONGEST_WAIT_MS, signal);
  }
}

function tooMuch(what: string): Problem {
  return new Problem('rate_limited', `${what}. Finish or read the requests that are open, and try again.`, {
    retryAfter: 1,
  });
}
