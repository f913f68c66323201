/**
 * A text is looked up among the user's distinct names and addresses, which are far fewer than their messages. The lines
 * that it matches then stand for it. They may come from hidden mail, so they serve only as a condition behind the door.
 */
import { hash } from 'node:crypto';
import { hasPhoneNumbers } from '#model/messages';
import type { Matcher } from '#model/people';
import { fold } from '#model/words';
import { anyOf, sql, type Queryable, type Sql } from '#platform/database';
import type { Catalogue } from '../catalogue.ts';

/** A text that matches more is held against each message instead. */
const MOST_NAMES = 1000;

/** Whether one of some lines, which belong to `t.account_id`, has the text as it is spelt or dialled. */
export function contains(lines: Sql, matcher: Matcher, { accounts }: Catalogue): Sql[] {
  const asText = matcher.spellings.map((each) => sql`${lines} LIKE ${`%${each.replace(/[\\%_]/g, '\\$&')}%`}`);
  const asNumber = accounts.flatMap(({ id, messageKind, region }) => {
    const digits = hasPhoneNumbers(messageKind) && matcher.digitsIn(region);
    return digits ? sql`(t.account_id = ${id} AND ${lines} LIKE ${`%${digits}%`})` : [];
  });
  return [...asText, ...asNumber];
}

/** Whether one line has all the words of a reading. */
export function hasWords(line: Sql, words: readonly string[], { domainMark }: Matcher): Sql {
  return sql`split_part(${line}, ${domainMark}, 1) ~ ALL(${words}::text[])`;
}

/** The `name_keys` of the lines that a text matches, or null if they are too many. */
export async function nameKeysOf(
  connection: Queryable,
  matcher: Matcher,
  catalogue: Catalogue,
): Promise<string[] | null> {
  const line = sql`t.line`;
  const misspelt = matcher.readings.map(
    ({ anchor, words }) => sql`(${line} ~ ${anchor} AND ${hasWords(line, words, matcher)})`,
  );
  // With the limit in sight, PostgreSQL would pass over the index and hope for early matches.
  const found = await connection.query<{ key: string }>(sql`
    SELECT name_key(account_id, line)::text AS key FROM (
      SELECT account_id, line FROM projection.name t WHERE account_id = ANY(${catalogue.accounts.map(({ id }) => id)}::uuid[])
        AND ${anyOf([...contains(line, matcher, catalogue), ...misspelt])} OFFSET 0) t
    LIMIT ${MOST_NAMES + 1}`);
  return found.length > MOST_NAMES ? null : found.map(({ key }) => key);
}

/** About how many of the user's messages, hidden ones too, have one of these addresses. */
export async function countMessagesWith(
  connection: Queryable,
  addresses: readonly string[],
  { accounts }: Catalogue,
): Promise<number> {
  const digests = addresses.map((address) => hash('sha256', fold(address), 'buffer'));
  const [found] = await connection.query<{ messages: number }>(sql`
    SELECT coalesce(sum(messages), 0) AS messages FROM projection.name
    WHERE account_id = ANY(${accounts.map(({ id }) => id)}::uuid[]) AND digest = ANY(${digests}::bytea[])`);
  return found?.messages ?? 0;
}
