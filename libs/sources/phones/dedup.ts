import { smsOriginOf, type Sms, type SmsOrigin } from '#model/messages';
import { matchKey } from '#parsing/sms-formats';
import { groupBy } from '#platform/collections';

/** One source's record of a message, without its content. */
export interface SmsDedupRecord {
  repeatKey: string;
  matchKey: string;
  /** Where release 0.1.0 made another of this record, and so of the message's other records. */
  formerMatchKey?: string;
  source: SmsOrigin;
  /** Its source may tell of one text twice, under two ids. Only the carrier's stamp then shows that they are one. */
  mayComeTwice?: boolean;
  smscAt: number | null;
  phoneAt: number | null;
}

export interface KnownDedupRecord extends SmsDedupRecord {
  /** The repeat key of the record that added the message, or null for that record itself. */
  twinOf: string | null;
}

export type Verdict = { kind: 'new' } | { kind: 'repeat' } | { kind: 'twin'; of: string };

/** The records of one message. */
type Message = [first: SmsDedupRecord, ...twins: SmsDedupRecord[]];

const WINDOW_MS = 120_000;

export function dedupRecordOf(sms: Sms): SmsDedupRecord {
  const { repeatKey, smscAt, phoneAt, formerParties } = sms;
  const formerMatchKey = formerParties && matchKey({ ...sms, ...formerParties });
  // SMS Gateway has two receivers, and its id for a text depends on which SIM each takes it to have come to.
  const mayComeTwice = sms.source === 'smsGateway' && smscAt !== null && sms.attachments.length === 0;
  const source = smsOriginOf(sms.source);
  return { repeatKey, matchKey: matchKey(sms), formerMatchKey, source, mayComeTwice, smscAt, phoneAt };
}

/**
 * A verdict for each arrival, in order. `known` holds the phone's records that share a repeat key or a match key with
 * an arrival. The caller adds a message for each that is new, and remembers every record that is not a repeat.
 */
export function matchDedupRecords(arrivals: readonly SmsDedupRecord[], known: readonly KnownDedupRecord[]): Verdict[] {
  const seen = new Set(known.map(({ repeatKey }) => repeatKey));
  const stamps = new Set(arrivals.some(({ mayComeTwice }) => mayComeTwice) ? known.map(stampOf) : []);
  const isFresh = arrivals.map((arrival) => {
    const isSeen = seen.has(arrival.repeatKey) || (arrival.mayComeTwice === true && stamps.has(stampOf(arrival)));
    seen.add(arrival.repeatKey);
    if (arrival.mayComeTwice) stamps.add(stampOf(arrival));
    return !isSeen;
  });
  const fresh = arrivals.filter((_, index) => isFresh[index]);

  const renamed = new Map(
    arrivals.flatMap((each) => (each.formerMatchKey ? [[each.formerMatchKey, each.matchKey]] : [])),
  );
  const messages = messagesOf(
    known.map((each) => ({ ...each, matchKey: renamed.get(each.matchKey) ?? each.matchKey })),
  );
  const twins = new Map<SmsDedupRecord, string>();
  for (const [source, dedupRecords] of groupBy(fresh, (each) => each.source)) {
    const unpaired = messages.filter((message) => message.every((each) => each.source !== source));
    const pairs = pair(dedupRecords, unpaired);
    for (const dedupRecord of dedupRecords) {
      const message = pairs.get(dedupRecord);
      if (message) {
        message.push(dedupRecord);
        twins.set(dedupRecord, message[0].repeatKey);
      } else messages.push([dedupRecord]);
    }
  }

  return arrivals.map((arrival, index) => {
    if (!isFresh[index]) return { kind: 'repeat' };
    const of = twins.get(arrival);
    return of === undefined ? { kind: 'new' } : { kind: 'twin', of };
  });
}

const stampOf = ({ source, matchKey, smscAt }: SmsDedupRecord): string => `${source} ${matchKey} ${smscAt}`;

function messagesOf(known: readonly KnownDedupRecord[]): Message[] {
  const twins = groupBy(known, ({ twinOf }) => twinOf);
  return (twins.get(null) ?? []).map((first) => [first, ...(twins.get(first.repeatKey) ?? [])]);
}

/** One to one. The record with the closest candidate chooses first, so that a neighbour cannot take its twin. */
function pair(dedupRecords: readonly SmsDedupRecord[], messages: readonly Message[]): Map<SmsDedupRecord, Message> {
  if (messages.length === 0) return new Map();
  const groups = groupBy(messages, ([first]) => first.matchKey);
  const taken = new Set<Message>();
  const closest = (dedupRecord: SmsDedupRecord): { message?: Message; gap: number } => {
    let best: { message?: Message; gap: number } = { gap: Infinity };
    for (const message of groups.get(dedupRecord.matchKey) ?? []) {
      const gap = gapTo(message, dedupRecord);
      if (gap < best.gap && !taken.has(message)) best = { message, gap };
    }
    return best;
  };

  const pairs = new Map<SmsDedupRecord, Message>();
  const choosers = dedupRecords
    .map((dedupRecord) => ({ dedupRecord, ...closest(dedupRecord) }))
    .filter(({ message }) => message);
  for (const { dedupRecord } of choosers.sort((a, b) => a.gap - b.gap)) {
    const { message } = closest(dedupRecord);
    if (!message) continue;
    pairs.set(dedupRecord, message);
    taken.add(message);
  }
  return pairs;
}

/** Negative where the carrier's stamps agree, which beats any nearness. Infinite where the two cannot be one. */
function gapTo(message: Message, { smscAt, phoneAt }: SmsDedupRecord): number {
  const known = { smscAt: timeOf(message, 'smscAt'), phoneAt: timeOf(message, 'phoneAt') };
  if (smscAt !== null && known.smscAt !== null) {
    return Math.floor(smscAt / 1000) === Math.floor(known.smscAt / 1000) ? -1 : Infinity;
  }
  const [ours, theirs] = [phoneAt ?? smscAt, known.phoneAt ?? known.smscAt];
  if (ours === null || theirs === null) return Infinity;
  const gap = Math.abs(ours - theirs);
  return gap <= WINDOW_MS ? gap : Infinity;
}

function timeOf(message: Message, clock: 'smscAt' | 'phoneAt'): number | null {
  for (const dedupRecord of message) if (dedupRecord[clock] !== null) return dedupRecord[clock];
  return null;
}
