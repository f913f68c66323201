/**
 * New mail lifts its conversation to the top, past a reader who is paging through the list. So a cursor's pages group
 * only the matches that its first page had. The changes since its state tell of the others.
 */
import type { Queryable } from '#platform/database';
import { noticeableChanges } from '../changes/change-query.ts';
import { isVoid } from '../changes/void-states.ts';
import type { MessagesPath } from '../path.ts';
import type { QueryContext } from '../query/context.ts';
import { messageQuery } from '../query/tables.ts';
import { needsResync, type FeedPosition } from '../tokens.ts';

/** A first sync can bring more. It brings old mail, which lifts no conversation. */
const MOST_RECORDS = 10_000;

/** The ids of the messages that have come to match since a position. */
export async function arrivalsSince(
  connection: Queryable,
  path: MessagesPath,
  context: QueryContext,
  from: FeedPosition,
): Promise<string[]> {
  if (await isVoid(connection, context, from)) throw needsResync();
  if (from.number === context.catalogue.head) return [];
  const since = { grant: context.grant, number: from.number, limit: MOST_RECORDS, onlyCrossings: true };
  const records = await noticeableChanges(connection, messageQuery(path, context), since);
  // A message's first record says whether it matched at the position.
  const matched = new Map(records.toReversed().map(({ messageId, wasIn }) => [messageId, wasIn]));
  return [...matched].flatMap(([id, wasIn]) => (wasIn ? [] : id));
}
