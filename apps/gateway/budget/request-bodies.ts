import type { FastifyRequest } from 'fastify';
import { LARGE_MAIL_BYTES, LargeMails } from '#pipeline/large-mails';
import { noteGarbage } from '#platform/memory';
import { formatBytes, Problem } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { KeyedSemaphore } from '#platform/timing';
import { parseJsonBody, parserOf } from '../http/raw-body.ts';
import { SMALL_BYTES, STREAM_BYTES, type RequestBudgets } from './request-budgets.ts';

/** A body that is held in memory earns a further second for each of these. An old mobile line is faster. */
const SLOWEST_BYTES_A_SECOND = 5000;
/** Callers with no token share one budget for large bodies, since anyone can have many addresses. */
const ANONYMOUS_LARGE_BODIES = 'large bodies with no token';

/** Reads requests' bodies: only when asked to, within the caller's budget, and not for ever. */
export class RequestBodies {
  private readonly largeBodies = new KeyedSemaphore(1);

  constructor(
    private readonly budgets: RequestBudgets,
    private readonly settings: Pick<Settings, 'dataDir' | 'maxBodyBytes' | 'maxBodyValues' | 'slowBodySeconds'>,
  ) {}

  /** Tells from the headers alone. */
  refuseOversized(request: FastifyRequest): void {
    if (parserOf(request)) refuseDeclared(request, this.settings.maxBodyBytes);
  }

  /** Sets `request.body` for a caller who has been admitted, unless the route reads its body itself. */
  async parse(request: FastifyRequest): Promise<void> {
    const parser = parserOf(request);
    if (parser) request.body = parser((await this.read(request, this.settings.maxBodyBytes)).toString());
  }

  /** The same where anyone may call. A small body, as a log-in's is, counts only with its connection, and never waits. */
  async parseAnonymous(request: FastifyRequest): Promise<void> {
    const parser = parserOf(request);
    if (!parser) return;
    const { maxBodyBytes } = this.settings;
    refuseDeclared(request, maxBodyBytes);
    const makeRoom = async (): Promise<void> => {
      await this.budgets.admitAnonymous(request, ANONYMOUS_LARGE_BODIES);
      await this.budgets.of(request).reserve(declaredLengthOf(request) ?? maxBodyBytes);
    };
    request.body = parser((await this.collect(request, maxBodyBytes, makeRoom)).toString());
  }

  /** It waits for room for the whole body, so that two which are half read cannot wait for each other. */
  async read(request: FastifyRequest, maxBytes: number): Promise<Buffer> {
    refuseDeclared(request, maxBytes);
    const expected = declaredLengthOf(request) ?? maxBytes;
    const admission = this.budgets.of(request);
    if (expected > SMALL_BYTES) await admission.reserve(expected);
    const body = await this.collect(request, maxBytes);
    if (body.length < expected) admission.holdAnyway(body.length > SMALL_BYTES ? body.length : 0);
    return body;
  }

  /**
   * Gives `work` the parsed body. A large one takes several times its size from then on, so it waits in a temporary file
   * until no other is being worked on.
   */
  async withJson<Result>(
    request: FastifyRequest,
    maxBytes: number,
    work: (body: unknown) => Promise<Result>,
  ): Promise<Result> {
    const parse = (body: Buffer): unknown => parseJsonBody(body.toString(), this.settings.maxBodyValues);
    const expected = declaredLengthOf(request) ?? maxBytes;
    if (expected <= LARGE_MAIL_BYTES) return work(parse(await this.read(request, maxBytes)));

    refuseDeclared(request, maxBytes);
    const admission = this.budgets.of(request);
    await admission.reserve(expected);
    const spool = await new LargeMails({ folder: this.settings.dataDir, signal: admission.signal }).spool();
    const parseAndWork = async (): Promise<Result> => {
      const body = await spool
        .load()
        .then(parse)
        .finally(() => spool.close());
      noteGarbage(spool.size);
      return work(body);
    };
    try {
      for await (const piece of this.pieces(request, SLOWEST_BYTES_A_SECOND)) {
        if (spool.size + piece.length > maxBytes) throw overLimit(maxBytes);
        await spool.add(piece);
      }
      admission.holdAnyway(spool.size);
      return await (spool.size > LARGE_MAIL_BYTES
        ? this.largeBodies.take(parseAndWork, admission.signal)
        : parseAndWork());
    } finally {
      await spool.close();
    }
  }

  /** For a file that goes straight to storage. It may take any time, as long as it keeps coming. */
  async *stream(request: FastifyRequest): AsyncIterable<Buffer> {
    const admission = this.budgets.of(request);
    admission.endTurn();
    await admission.reserve(2 * STREAM_BYTES);
    yield* this.pieces(request, 0);
  }

  /** `beforeLarge` is awaited once, if the body turns out not to be small. */
  private async collect(request: FastifyRequest, maxBytes: number, beforeLarge?: () => Promise<void>): Promise<Buffer> {
    // One buffer, since a list of pieces costs many times their bytes if they come one by one.
    let body = Buffer.alloc(0);
    let length = 0;
    for await (const piece of this.pieces(request, SLOWEST_BYTES_A_SECOND)) {
      const needed = length + piece.length;
      if (needed > maxBytes) throw overLimit(maxBytes);
      if (length <= SMALL_BYTES && needed > SMALL_BYTES) await beforeLarge?.();
      if (needed > body.length) {
        const size = needed > SMALL_BYTES ? (declaredLengthOf(request) ?? 2 * needed) : 2 * needed;
        const larger = Buffer.allocUnsafe(Math.min(maxBytes, size));
        body.copy(larger, 0, 0, length);
        body = larger;
      }
      length += piece.copy(body, length);
    }
    return body.subarray(0, length);
  }

  /** Only the time spent waiting for the caller counts. Leaving early keeps the connection, for the refusal. */
  private async *pieces({ raw }: FastifyRequest, leastBytesASecond: number): AsyncIterable<Buffer> {
    const { slowBodySeconds } = this.settings;
    let wake = (): void => undefined;
    const onEvent = (): void => wake();
    const events = ['readable', 'end', 'close'];
    for (const name of events) raw.on(name, onEvent);
    try {
      for (let leftMs = slowBodySeconds * 1000; ;) {
        const piece = raw.read() as Buffer | null;
        if (piece) {
          leftMs = Math.min(slowBodySeconds * 1000, leftMs + (piece.length * 1000) / leastBytesASecond);
          yield piece;
          continue;
        }
        if (raw.complete && !raw.readableAborted) return;
        if (raw.destroyed) throw new Problem('invalid_request', 'The body broke off.');
        if (leftMs <= 0) throw tooSlow(slowBodySeconds, leastBytesASecond);
        const since = performance.now();
        const timer = setTimeout(onEvent, leftMs);
        await new Promise<void>((resolve) => (wake = resolve));
        clearTimeout(timer);
        leftMs -= performance.now() - since;
      }
    } finally {
      for (const name of events) raw.off(name, onEvent);
    }
  }
}

/** Undefined if it comes in chunks. */
function declaredLengthOf({ raw: { headers } }: FastifyRequest): number | undefined {
  return headers['transfer-encoding'] === undefined ? Number(headers['content-length'] ?? 0) : undefined;
}

function refuseDeclared(request: FastifyRequest, maxBytes: number): void {
  if ((declaredLengthOf(request) ?? 0) > maxBytes) throw overLimit(maxBytes);
}

function overLimit(maxBytes: number): Problem {
  return new Problem('too_large', `The body is over the limit of ${formatBytes(maxBytes)}.`);
}

function tooSlow(seconds: number, leastBytesASecond: number): Problem {
  const rate = leastBytesASecond > 0 ? `, or fell that far behind ${leastBytesASecond} bytes a second` : '';
  return new Problem('request_timeout', `The body paused for the limit of ${seconds} s${rate}. Send it again.`);
}
