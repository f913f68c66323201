/** Those who take part in messages that came through the door. */
import type { Party } from '#model/messages';
import { AddressBook, bestMatches, type BestMatches } from '#model/people';
import { sql, type Queryable } from '#platform/database';
import type { ListPath } from '../path.ts';
import type { Row } from '../query/columns.ts';
import type { QueryContext } from '../query/context.ts';
import { messagesTable } from '../query/tables.ts';
import { matchersFor, withNameKeys } from './conditions.ts';

export const PARTICIPANT_COLUMNS = ['from', 'to', 'cc', 'bcc'];

const MOST_PARTIES = 5000;

/** Gives each participant of these rows their `person`. */
export function addPeople(rows: readonly Row[], { people }: QueryContext): void {
  if (!people || people.size === 0) return;
  for (const party of rows.flatMap((row) => PARTICIPANT_COLUMNS.flatMap((name) => row[name] ?? [])) as Party[]) {
    const [holder] = people.holdersOf(party.address);
    if (holder) Object.assign(party, { person: { id: holder.id, name: holder.name } });
  }
}

/** Everyone who takes part in a list's messages, the most frequent first. */
export async function partiesIn(connection: Queryable, path: ListPath, context: QueryContext): Promise<Party[]> {
  const { from } = messagesTable(path, await withNameKeys(connection, path, context));
  return connection.query(sql`
    SELECT party ->> 'name' AS name, party ->> 'address' AS address
    FROM (SELECT t.participants::text, count(*) AS messages ${from} GROUP BY 1) AS casts,
      jsonb_path_query(participants::jsonb, '$.*[*] ? (@.type() == "object")') AS party
    GROUP BY 1, 2 ORDER BY sum(messages) DESC, 1, 2 LIMIT ${MOST_PARTIES}`);
}

/** Whom the query's one `participant` fits best, among those of the list's messages. */
export async function whoIs(connection: Queryable, path: ListPath, context: QueryContext): Promise<BestMatches> {
  const [matcher] = matchersFor(context.query.participant ?? [], context);
  if (!matcher) throw new Error('There is no participant to look for.');
  return bestMatches(matcher, await partiesIn(connection, path, context), context.people ?? AddressBook.EMPTY);
}

/** Every address in a list's messages through which the query's `person` or `participant` matches them. */
export async function addressesMeant(connection: Queryable, path: ListPath, context: QueryContext): Promise<string[]> {
  const { query, people } = context;
  const matchers = matchersFor(query.participant ?? [], context);
  const isMeant = ({ name, address }: Party): boolean => {
    const holders = people?.holdersOf(address) ?? [];
    const names = [name, ...holders.map((holder) => holder.name)];
    return (
      holders.some(({ id }) => id === query.person) ||
      matchers.some((each) => each.likenessOfAddress(address) > 0 || names.some((one) => each.likenessOfName(one) > 0))
    );
  };
  const parties = await partiesIn(connection, path, context);
  return [...new Set(parties.filter(isMeant).map(({ address }) => address.toLowerCase()))];
}
