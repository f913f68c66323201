/** A refusal from Postern. `code` is stable, and the message says what to do. */
export class PosternError extends Error {
  override readonly name = 'PosternError';

  constructor(
    readonly code: string,
    detail: string,
    /** Seconds, for `rate_limited`. */
    readonly retryAfter?: number,
    /** The message by the fields that it names, such as `to.1.address`. */
    readonly faults: readonly { field: string; detail: string }[] = [],
  ) {
    super(detail);
  }

  /** Whether the same request may well succeed later. */
  get isPassing(): boolean {
    return ['unreachable', 'unavailable', 'internal', 'rate_limited', 'conflict'].includes(this.code);
  }
}

/** Doubling from a quarter of a second to half a minute, with jitter so that clients do not all return at once. */
export function retryDelay(failures: number, error?: PosternError): number {
  return Math.max((error?.retryAfter ?? 0) * 1000, Math.min(30_000, 250 * 2 ** failures) * (0.5 + Math.random() / 2));
}
