/** The tasks that `MailParser` runs on its worker threads. */
import { noteGarbage } from '#platform/memory';
import { DamagedBlob, unpackHead, unpackVerified } from '#parsing/blob-format';
import type { Draft } from '#parsing/compose';
import {
  Budget,
  OverBudget,
  readAttachment,
  readBody,
  READERS,
  readOutgoing,
  readOutgoingFiles,
  type Attachment,
  type Body,
  type BodyExtras,
  type OutgoingMail,
  type ParserLimits,
  type Reading,
  type ReadingProblem,
  type StoredMessage,
  type Summary,
} from '#parsing/mime';

interface Group {
  messages: StoredMessage[];
  limits: ParserLimits;
}

/** An error loses its class on the way to the main thread, so the two that are expected travel as values. */
export type Outcome<Result> = { result: Result } | 'damaged' | 'over_budget';

export async function summaries({ messages, limits }: Group): Promise<Summary[]> {
  const results: Summary[] = [];
  for (const message of messages) {
    results.push(message.headOnly ? headSummary(message, limits, 'pending') : await summary(message, limits));
  }
  return results;
}

export function headSummaries({ messages, limits }: Group): Summary[] {
  return messages.map((message) => headSummary(message, limits, 'pending'));
}

async function summary(message: StoredMessage, limits: ParserLimits): Promise<Summary> {
  try {
    const bytes = unpackVerified(message.blob, message.hash);
    return await READERS[message.kind].summarize(bytes, limits, Budget.forSummary(bytes.length));
  } catch (error) {
    return headSummary(message, limits, error instanceof DamagedBlob ? 'damaged' : 'pending');
  }
}

function headSummary({ kind, blob }: StoredMessage, limits: ParserLimits, problem: ReadingProblem): Summary {
  return READERS[kind].summarizeHead(unpackHead(blob), limits, problem);
}

type Budgeted = Reading & { isBudgeted: boolean };

export function body(task: Budgeted & { extras: BodyExtras }): Promise<Outcome<Body>> {
  return outcomeOf(task, async (budget) => {
    const read = await readBody(task, task.extras, budget);
    noteGarbage((read.text?.length ?? 0) + (read.html?.length ?? 0));
    return read;
  });
}

export function attachment(task: Budgeted & { index: number }): Promise<Outcome<Attachment | undefined>> {
  return outcomeOf(task, async (budget) => {
    const found = await readAttachment(task, task.index, budget);
    // Sending a view to the main thread would copy all that it is a view of.
    return found && { ...found, content: new Uint8Array(found.content) };
  });
}

export function parts(
  task: Budgeted & { message: StoredMessage; limits: ParserLimits },
): Promise<Outcome<string | null>> {
  const { kind, blob, hash } = task.message;
  return outcomeOf(
    task,
    async (budget) => (await READERS[kind].summarize(unpackVerified(blob, hash), task.limits, budget)).parts,
  );
}

async function outcomeOf<Result>(
  { isBudgeted }: Budgeted,
  work: (budget: Budget) => Promise<Result>,
): Promise<Outcome<Result>> {
  try {
    return { result: await work(isBudgeted ? Budget.forBody() : Budget.UNLIMITED) };
  } catch (error) {
    if (error instanceof DamagedBlob) return 'damaged';
    if (error instanceof OverBudget) return 'over_budget';
    throw error;
  }
}

/** Null if it has more than `maxBytes`. */
export async function composed({ draft, maxBytes }: { draft: Draft; maxBytes: number }): Promise<Uint8Array | null> {
  const [{ composeLargeMail }, { move }] = await Promise.all([import('#parsing/compose'), import('piscina')]);
  const raw = await composeLargeMail(draft, maxBytes);
  return raw && (move(raw) as Uint8Array);
}

interface Outgoing {
  raw: Uint8Array;
  limits: ParserLimits;
}

export function outgoing({ raw, limits }: Outgoing): OutgoingMail | null {
  return readOutgoing(Buffer.from(raw.buffer, raw.byteOffset, raw.length), limits);
}

export function outgoingFiles({ raw, limits, index }: Outgoing & { index?: number }): Attachment[] {
  const found = readOutgoingFiles(Buffer.from(raw.buffer, raw.byteOffset, raw.length), limits, index);
  return found.map((file) => ({ ...file, content: new Uint8Array(file.content) }));
}
