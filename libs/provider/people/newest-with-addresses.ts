/**
 * PostgreSQL takes a person's mail to be spread evenly in time, and walks back through everyone's to find it. For someone
 * who last wrote a year ago, that is a year of mail.
 */
import { sql, type Queryable, type Sql } from '#platform/database';
import type { QueryContext } from '../query/context.ts';
import { addressLists } from './conditions.ts';
import { countMessagesWith } from './names.ts';

/** Someone with many messages who still writes fills a page from among this many. */
const RECENT_MESSAGES = 1000;
/** Sorting this many takes about twice as long as a look among the recent ones, which seldom has a page of them. */
const FEW_MESSAGES = 5000;

interface Page {
  after: Sql;
  orderBy: Sql;
  wanted: number;
}

export async function hasFewMessages(connection: Queryable, context: QueryContext): Promise<boolean> {
  const [addresses] = addressLists(context);
  return addresses !== undefined && (await countMessagesWith(connection, addresses, context.catalogue)) <= FEW_MESSAGES;
}

/** A `from` with only the user's most recent messages. */
export function amongRecent(from: Sql, userId: string, period: Sql): Sql {
  return sql`${from} AND t.date >= (
    SELECT t.date FROM projection.message t WHERE user_id = ${userId} AND ${period}
    ORDER BY t.date DESC OFFSET ${RECENT_MESSAGES} LIMIT 1)`;
}

/** A `from` with just the page's rows. It has the index of addresses find all matches, and sorts only their keys. */
export function byAddressIndex(from: Sql, all: Sql, { after, orderBy, wanted }: Page): Sql {
  return sql`${all} AND t.id = ANY(ARRAY(
    SELECT t.id FROM (SELECT * ${from} AND ${after} OFFSET 0) t ORDER BY ${orderBy} LIMIT ${wanted}))`;
}
