/** A change record's two sides, in a form that can be put through the door. */
import type { Criteria, Grant } from '#model/grants';
import type { Effect } from '#model/search';
import { ruleSearchId } from '#pipeline/search';
import { rawSql, sql, type Sql } from '#platform/database';
import type { Source } from '../door.ts';

/** The records `c`, each with its message's row `live`, and the record of the `ending` of the words that it then had. */
export function changeRecords(grant: Grant): Sql {
  return sql`projection.change c
    LEFT JOIN LATERAL (SELECT * FROM projection.message WHERE id = c.message_id OFFSET 0) live ON true
    LEFT JOIN LATERAL (SELECT searches_asked, searches_matched FROM projection.change
      WHERE ${searchIdsOf(grant).length > 0 ? sql`true` : sql`false`} AND searches_asked IS NOT NULL
        AND message_id = c.message_id AND number >= c.number ORDER BY number LIMIT 1) ending ON true`;
}

/** One row with the columns of the message table. */
export function recordedSide(name: 'was' | 'now'): Source {
  const recorded = (column: string): Sql => rawSql(`c.${name}_${column}`);
  const rows = sql`(SELECT c.message_id AS id, c.user_id, c.account_id, c.sender, c.addresses, ARRAY[c.root_key] AS thread_keys,
    c.whole, c.vouchers, ending.searches_matched,
    ${recorded('thread_id')} AS thread_id, ${recorded('received_at')} AS received_at,
    ${recorded('folder_ids')} AS folder_ids, ${recorded('read_in')} AS read_in, ${recorded('flagged_in')} AS flagged_in,
    ${recorded('answered_in')} AS answered_in, ${recorded('other_flags')} AS other_flags, ${recorded('secret')} AS secret,
    CASE WHEN live.dated THEN live.date ELSE ${recorded('received_at')} END AS date, live.bulk, live.reply_to, live.copy_key,
    live.arrival, live.size, live.has_attachments, live.blob, live.people, live.name_keys, live.subject, live.header_message_id,
    live.snippet, live.participants, live.attachments, live.parts, live.problem, live.headers_only, live.bare_line_feeds)`;
  return { rows, isRecord: true };
}

export function searchIdsOf({ userId, rules, except = [] }: Grant): string[] {
  const idsIn = (all: readonly Criteria[], effect: Effect): string[] =>
    all.flatMap(({ q }) => (q === undefined ? [] : ruleSearchId(userId, q, effect)));
  return [...idsIn(rules, 'show'), ...idsIn(except, 'hide')];
}
