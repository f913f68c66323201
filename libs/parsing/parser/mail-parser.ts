import { BLOB_CHUNK_BYTES, DamagedBlob } from '#parsing/blob-format';
import { composeMail, type Draft } from '#parsing/compose';
import {
  emptySummary,
  FIRST_LANE_BYTES,
  READERS,
  type Attachment,
  type Body,
  type BodyExtras,
  type OutgoingMail,
  type ParserLimits,
  type Reading,
  type StoredMessage,
  type Summary,
} from '#parsing/mime';
import { formatBytes, Problem } from '#platform/problems';
import type { Logger } from '#platform/settings';
import { BackgroundParser } from './background-parser.ts';
import type { Outcome } from './parser-thread.ts';
import { ThreadPool, type Turn } from './thread-pool.ts';

const MAILS_IN_A_TASK = 50;
const CHUNK_WEIGHT = 5;
/** A safety net: the budget keeps a task far below this. */
const BUDGETED_DEADLINE_MS = 10_000;
const COMPOSING_DEADLINE_MS = 90_000;
/** Up to this size, composing a mail takes less time than starting a thread. */
const COMPOSED_IN_PLACE = 500_000;

/** A line of 78 bytes holds 57. */
const BASE64_GROWTH = 78 / 57;

/** A message took too much time or memory to read. */
export class TooCostly extends Error {
  override readonly name = 'TooCostly';
}

/**
 * Parses mail on worker threads. Beyond `threads.least`, they start when there is work and end when there is none.
 * Those threads do only work that is within a budget. The rest goes to one more, where only its like waits for it.
 */
export class MailParser {
  /** For a mail that is too large to hand to a thread. */
  readonly background: BackgroundParser;
  private readonly limits: ParserLimits;
  private readonly maxSendBytes: number;
  private readonly quick: ThreadPool;
  private readonly slow: ThreadPool;

  constructor(
    { maxMimeDepth, maxMimeParts, maxIndexedBytes, maxSendBytes }: ParserLimits & { maxSendBytes: number },
    private readonly logger: Logger,
    threads: { least: number; most: number },
  ) {
    this.limits = { maxMimeDepth, maxMimeParts, maxIndexedBytes };
    this.maxSendBytes = maxSendBytes;
    this.quick = new ThreadPool({ ...threads, idleMs: 120_000 }, logger);
    // An idle thread collects no garbage, and this one's is large.
    this.slow = new ThreadPool({ least: 0, most: 1, idleMs: 200 }, logger);
    this.background = new BackgroundParser(this.limits, logger);
  }

  /** The first lane: one summary for each message, in order. No message makes it fail. */
  async summarize(messages: readonly StoredMessage[]): Promise<Summary[]> {
    const groups: StoredMessage[][] = [];
    let weight = Infinity;
    for (const message of messages) {
      if (weight >= MAILS_IN_A_TASK) {
        groups.push([]);
        weight = 0;
      }
      groups.at(-1)?.push(message);
      weight += READERS[message.kind].cost + CHUNK_WEIGHT * Math.max(0, message.blob.length - 1);
    }
    return (await Promise.all(groups.map((group) => this.summarizeGroup(group)))).flat();
  }

  /** This and the next two throw `DamagedBlob` and `TooCostly`. */
  body(message: Reading['message'], extras: BodyExtras, turn: Turn): Promise<Body> {
    const task = { message, limits: this.limits, extras };
    return this.read(message, turn, (pool, isBudgeted, now) => pool.run('body', { ...task, isBudgeted }, now));
  }

  attachment(message: Reading['message'], index: number, turn: Turn): Promise<Attachment | undefined> {
    const task = { message, limits: this.limits, index };
    return this.read(message, turn, (pool, isBudgeted, now) => pool.run('attachment', { ...task, isBudgeted }, now));
  }

  /** `Summary.parts`, for a row that lacks them. */
  parts(message: StoredMessage, turn: Turn): Promise<string | null> {
    const task = { message, limits: this.limits };
    return this.read(message, turn, (pool, isBudgeted, now) => pool.run('parts', { ...task, isBudgeted }, now));
  }

  /** Encoding a large mail takes seconds, in which the main thread would serve nobody. It stops at the limit on size. */
  async compose(draft: Draft, signal: AbortSignal): Promise<Buffer> {
    const contents = [draft.text ?? '', draft.html ?? '', ...draft.attachments.map(({ content }) => content)];
    if (contents.reduce((size, { length }) => size + length, 0) <= COMPOSED_IN_PLACE) return composeMail(draft);
    const turn = { signal, caller: draft.from.address, deadlineMs: COMPOSING_DEADLINE_MS };
    const maxBytes = this.maxSendBytes;
    const fileBytes = draft.attachments.reduce((size, { content }) => size + content.length, 0);
    const raw =
      fileBytes * BASE64_GROWTH > maxBytes ? null : await this.slow.run('composed', { draft, maxBytes }, turn);
    signal.throwIfAborted();
    if (!raw) throw new Problem('too_large', `Encoded, the mail is over the limit of ${formatBytes(maxBytes)}.`);
    return Buffer.from(raw.buffer, raw.byteOffset, raw.length);
  }

  /** Reads a mail that has yet to go out. */
  outgoing(raw: Buffer, caller: string, signal: AbortSignal): Promise<OutgoingMail | null> {
    const turn = { caller, signal, deadlineMs: COMPOSING_DEADLINE_MS };
    return this.poolFor(raw).run('outgoing', { raw, limits: this.limits }, turn);
  }

  outgoingFiles(raw: Buffer, index: number | undefined, caller: string, signal: AbortSignal): Promise<Attachment[]> {
    const turn = { caller, signal, deadlineMs: COMPOSING_DEADLINE_MS };
    return this.poolFor(raw).run('outgoingFiles', { raw, limits: this.limits, index }, turn);
  }

  async close(): Promise<void> {
    await Promise.all([this.quick.close(), this.slow.close(), this.background.close()]);
  }

  private poolFor({ length }: Buffer): ThreadPool {
    return length <= COMPOSED_IN_PLACE ? this.quick : this.slow;
  }

  private async summarizeGroup(messages: StoredMessage[]): Promise<Summary[]> {
    for (const task of ['summaries', 'headSummaries'] as const) {
      try {
        return await this.quick.run(task, { messages, limits: this.limits }, { deadlineMs: BUDGETED_DEADLINE_MS });
      } catch (error) {
        if (this.quick.isClosed) throw error;
        this.logger.warn({ error, task }, 'A parser thread failed; its messages are left to the second lane');
      }
    }
    return messages.map(() => emptySummary('pending'));
  }

  private async read<Result>(
    message: Reading['message'],
    turn: Turn,
    run: (pool: ThreadPool, isBudgeted: boolean, turn: Turn) => Promise<Outcome<Result>>,
  ): Promise<Result> {
    const chunks = 'layout' in message ? message.chunks.size : message.blob.length;
    let outcome: Outcome<Result> = 'over_budget';
    try {
      if (chunks * BLOB_CHUNK_BYTES <= FIRST_LANE_BYTES)
        outcome = await run(this.quick, true, { ...turn, deadlineMs: BUDGETED_DEADLINE_MS });
      if (outcome === 'over_budget') outcome = await run(this.slow, false, turn);
    } catch (error) {
      turn.signal?.throwIfAborted();
      if (this.quick.isClosed) throw error;
      this.logger.warn({ error, blob: message.hash }, 'A message could not be read');
    }
    turn.signal?.throwIfAborted();
    if (outcome === 'damaged') throw new DamagedBlob(message.hash);
    if (outcome === 'over_budget') throw new TooCostly();
    return outcome.result;
  }
}
