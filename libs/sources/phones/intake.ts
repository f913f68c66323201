import { hash } from 'node:crypto';
import { normalizeAddress } from '#model/addresses';
import type { Sms } from '#model/messages';
import { encodeSms } from '#parsing/sms';
import { conversationKey, periodOf } from '#parsing/sms-formats';
import { Memo } from '#platform/collections';
import { BIGINT, column, copyRows, sql, sqlArray, TEXT, UUID, type Connection } from '#platform/database';
import { matchDedupRecords, type KnownDedupRecord, type SmsDedupRecord } from './dedup.ts';

export interface Phone {
  accountId: string;
  deviceId: string;
  number: string | null;
}

/** An SMS as it goes into the blob store and the log. */
export interface StoredSms {
  raw: Buffer;
  key: string;
  idPrefix: string;
  threadKey: string;
  direction: Sms['direction'];
  read: boolean;
  size: number;
  receivedAt: number | null;
}

/** `repeat` is a record that this phone has sent before, and `twin` another source's record of a known message. */
export type Admission = 'new' | 'repeat' | 'twin';

/** Says which of the messages are new, and remembers them all. The caller's commit makes that final. */
export async function admit(
  connection: Connection,
  { accountId }: Phone,
  arrivals: readonly SmsDedupRecord[],
): Promise<Admission[]> {
  if (arrivals.length === 0) return [];
  const sources = [...new Set(arrivals.map(({ source }) => source))];
  // One at a time for a phone, or two sources' records of one message could both be new.
  const locked = await connection.query(sql`SELECT FROM account WHERE id = ${accountId} FOR NO KEY UPDATE`);
  if (locked.length === 0) throw new Error(`The account ${accountId} has been erased.`);
  const found = sql`replace(repeat_key::text, '-', '') AS "repeatKey", replace(match_key::text, '-', '') AS "matchKey",
    source, smsc_at AS "smscAt", phone_at AS "phoneAt", replace(twin_of::text, '-', '') AS "twinOf"
    FROM sighting WHERE account_id = ${accountId}`;
  // A source's own unpaired records are no candidates, and "OK" may have been sent thousands of times.
  const stamps = arrivals.flatMap(({ mayComeTwice, smscAt }) => (mayComeTwice ? [smscAt] : []));
  const couldPair =
    sources.length === 1
      ? sql`(source <> ${sources[0]} OR twin_of IS NOT NULL OR smsc_at = ANY(${stamps}::bigint[]))`
      : sql`true`;
  const repeatKeys = arrivals.map(({ repeatKey }) => repeatKey);
  const matchKeys = [
    ...new Set(arrivals.flatMap(({ matchKey, formerMatchKey }) => [matchKey, formerMatchKey ?? matchKey])),
  ];
  const known = await connection.query<KnownDedupRecord>(sql`
    SELECT known.* FROM unnest(${sqlArray(UUID, repeatKeys)}) key,
      LATERAL (SELECT ${found} AND repeat_key = key OFFSET 0) known
    UNION SELECT known.* FROM unnest(${sqlArray(UUID, matchKeys)}) key,
      LATERAL (SELECT ${found} AND match_key = key AND ${couldPair} OFFSET 0) known`);

  const verdicts = matchDedupRecords(arrivals, known);
  const unknown = arrivals.flatMap((arrival, index) => {
    const verdict = verdicts[index];
    if (!verdict || verdict.kind === 'repeat') return [];
    return { arrival, twinOf: verdict.kind === 'twin' ? verdict.of : null };
  });
  await copyRows(connection, 'sighting', unknown, {
    account_id: column(UUID, () => accountId),
    repeat_key: column(UUID, ({ arrival }) => arrival.repeatKey),
    match_key: column(UUID, ({ arrival }) => arrival.matchKey),
    source: column(TEXT, ({ arrival }) => arrival.source),
    smsc_at: column(BIGINT, ({ arrival }) => arrival.smscAt),
    phone_at: column(BIGINT, ({ arrival }) => arrival.phoneAt),
    twin_of: column(UUID, ({ twinOf }) => twinOf),
  });
  const twins = new Set(known.flatMap(({ repeatKey, twinOf }) => (twinOf ? repeatKey : [])));
  return verdicts.map(({ kind }, index) => (twins.has(arrivals[index]?.repeatKey ?? '') ? 'twin' : kind));
}

const threadKeys = new Memo<string>();

/**
 * The log outlives an erasure, and a short text or a number could be guessed from its digest there. So each digest is
 * salted with the device's id, which is in no event.
 */
export function toStored({ deviceId, number }: Phone, sms: Sms): StoredSms {
  const salted = (key: string): string => hash('sha256', deviceId + key).slice(0, 32);
  const { direction, read, text, attachments, phoneAt, smscAt } = sms;
  const owner = number === null ? null : { name: '', address: normalizeAddress(number) };
  const others = sms.to.filter(({ address }) => address !== owner?.address);
  const [from, to] = direction === 'out' ? [owner, sms.to] : [sms.from, owner ? [owner, ...others] : sms.to];
  const key = salted(sms.repeatKey);
  return {
    raw: encodeSms({ ...sms, from, to, repeatKey: key }),
    key,
    idPrefix: periodOf(sms),
    threadKey: threadKeys.get(JSON.stringify([deviceId, sms.from, sms.to]), () => salted(conversationKey(sms))),
    direction,
    read,
    size: attachments.reduce((sum, { content }) => sum + content.length, Buffer.byteLength(text)),
    receivedAt: phoneAt ?? smscAt,
  };
}
