/** The path `people`: those of the owner's people who take part in a message that the door shows. */
import type { Person } from '#model/people';
import { allOf, sql, type Sql } from '#platform/database';
import { Problem } from '#platform/problems';
import { door } from '../door.ts';
import { Columns, PERSON_COLUMNS } from '../query/columns.ts';
import { demand, selectionOf, type QueryContext } from '../query/context.ts';
import { MESSAGE_FILTERS, refuseParameters } from '../query/query.ts';
import type { Table } from '../query/tables.ts';
import { demandPeople, matchersFor } from './conditions.ts';

const ON_MESSAGES = MESSAGE_FILTERS.filter((parameter) => !['participant', 'fuzzy', 'person'].includes(parameter));
const MOST_TEXTS = 5;
/** Past this many addresses, one pass over the grant's messages is quicker than a look-up for each. */
const MOST_LOOK_UPS = 500;

export function peopleTable(context: QueryContext): Table {
  const { grant, query } = context;
  const book = demandPeople(context, 'The path "people"');
  demand(grant, 'headers', 'A list of people');
  refuseParameters(query, ON_MESSAGES, 'a list of people');
  const texts = query.participant ?? [];
  if (texts.length > MOST_TEXTS) throw new Problem('limit_exceeded', `participant: the limit here is ${MOST_TEXTS}.`);

  const matches = matchersFor(texts, context).map((matcher) => ({
    named: book.named(matcher),
    addresses: book.addressesLike(matcher),
  }));
  const mayMatch = (person: Person): boolean =>
    matches.every(({ named, addresses }) => named.has(person) || person.addresses.some((each) => addresses.has(each)));
  const people = (query.person === undefined ? book.people : [book.get(query.person) ?? []].flat()).filter(mayMatch);
  const entries = people.flatMap((person) => person.addresses.map((address) => ({ person, address })));
  // Only the addresses that are seen get this far, so a hidden one matches nothing.
  const isMatch = matches.map(({ named, addresses }) => {
    const numbers = entries.flatMap(({ person, address }, index) =>
      named.has(person) || addresses.has(address) ? index + 1 : [],
    );
    return sql`bool_or(entry.number = ANY(${numbers}::bigint[]))`;
  });

  const columns = new Columns(PERSON_COLUMNS, grant);
  const from = sql`FROM (
      SELECT entry.id, entry.name, array_agg(entry.address ORDER BY entry.number) AS addresses
      FROM unnest(${entries.map(({ person }) => person.id)}::uuid[], ${entries.map(({ person }) => person.name)}::text[],
        ${entries.map(({ address }) => address)}::text[]) WITH ORDINALITY AS entry (id, name, address, number)
      WHERE ${isSeen(context, entries.length)} GROUP BY entry.id, entry.name HAVING ${allOf(isMatch)}) t
    WHERE ${selectionOf(context, columns)}`;
  return { from, columns, defaultSort: 'name asc', key: 'id' };
}

function isSeen({ grant, catalogue }: QueryContext, count: number): Sql {
  if (count > MOST_LOOK_UPS) {
    const { messages } = door(grant, catalogue, { kind: 'all' });
    return sql`entry.address IN (SELECT DISTINCT unnest(t.addresses) FROM (${messages}) t)`;
  }
  const { messages } = door(grant, catalogue, { kind: 'all' }, undefined, { rows: sql`candidate`, isRecord: false });
  // Told that one row is enough, PostgreSQL would walk the whole table for an address that has none.
  return sql`EXISTS (
    WITH candidate AS MATERIALIZED (SELECT * FROM projection.message WHERE addresses && ARRAY[entry.address])
    SELECT FROM (${messages}) t)`;
}
