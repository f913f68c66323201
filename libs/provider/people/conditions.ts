/** Which messages `t` a query's names, addresses and people mean. */
import { storedSpellings } from '#model/addresses';
import { hasPhoneNumbers } from '#model/messages';
import { Matcher, type AddressBook, type Correspondent } from '#model/people';
import { fold, MAX_FUZZY_WORDS, nameWords } from '#model/words';
import { distinct } from '#platform/collections';
import { allOf, anyOf, sql, type Queryable, type Sql } from '#platform/database';
import { Problem } from '#platform/problems';
import type { Catalogue } from '../catalogue.ts';
import type { MessagesPath } from '../path.ts';
import type { QueryContext } from '../query/context.ts';
import { refuseParameters } from '../query/query.ts';
import { contains, hasWords, nameKeysOf } from './names.ts';

const MAX_FUZZY_NAMES = 3;
/** `&&` compares each of a row's addresses with each of these. `= ANY` hashes them, but no index serves it. */
const MOST_ADDRESSES_BY_INDEX = 200;

export function demandPeople({ people }: QueryContext, what: string): AddressBook {
  if (!people) throw new Problem('forbidden', `${what} needs a grant with "contacts".`);
  return people;
}

export function regionsOf({ accounts }: Pick<Catalogue, 'accounts'>): (string | null)[] {
  return distinct(accounts.filter(({ messageKind }) => hasPhoneNumbers(messageKind)).map(({ region }) => region));
}

export function matchersFor(texts: readonly string[], { query: { fuzzy }, catalogue }: QueryContext): Matcher[] {
  if (fuzzy && texts.length === 0) {
    throw new Problem(
      'invalid_request',
      'fuzzy: there is no name to match. Give one in the path, or as "participant".',
    );
  }
  if (fuzzy && (texts.length > MAX_FUZZY_NAMES || texts.flatMap(nameWords).length > MAX_FUZZY_WORDS)) {
    const limit = `${MAX_FUZZY_NAMES} names, with ${MAX_FUZZY_WORDS} words in all`;
    throw new Problem('limit_exceeded', `fuzzy: the limit is ${limit}.`);
  }
  return texts.map((text) => new Matcher(text, { fuzzy, regions: regionsOf(catalogue) }));
}

function textsOf(path: MessagesPath, { query }: QueryContext): string[] {
  return [...(path.type === 'list' ? path.participants : []), ...(query.participant ?? [])];
}

/** The same query, with its names looked up so that an index can find their messages. */
export async function withNameKeys(
  connection: Queryable,
  path: MessagesPath,
  context: QueryContext,
): Promise<QueryContext> {
  const texts = textsOf(path, context);
  if (texts.length === 0) return context;
  const nameKeys = new Map<string, string[]>();
  for (const matcher of matchersFor(texts, context)) {
    const keys = await nameKeysOf(connection, matcher, context.catalogue);
    if (keys) nameKeys.set(matcher.text, keys);
  }
  return { ...context, nameKeys };
}

/** Whether the query asks for someone whose messages an index lists. */
export function asksForIndexed({ query, nameKeys }: QueryContext): boolean {
  return (query.person ?? query.address) !== undefined || Boolean(nameKeys?.size);
}

/** Those of `person` and those of `address`. A message must have one of each list. */
export function addressLists(context: QueryContext): (readonly string[])[] {
  const { person, address } = context.query;
  return [
    ...(person === undefined ? [] : [demandPeople(context, '"person"').get(person)?.addresses ?? []]),
    ...(address ? [address.flatMap((each) => storedFormsOf(each, context.catalogue))] : []),
  ];
}

export function participantsSql(path: MessagesPath, context: QueryContext): Sql {
  const { query } = context;
  const { role, among } = query;
  const lists = addressLists(context);
  if (lists.length === 0) refuseParameters(query, ['role'], 'a query without "person" or "address"');
  return allOf([
    ...matchersFor(textsOf(path, context), context).map((matcher) => matching(matcher, context)),
    ...lists.map(withAnyOf),
    ...(role === 'from' ? lists.map((addresses) => sql`t.sender = ANY(${addresses}::text[])`) : []),
    ...(among ? [withAnyCorrespondent(among, context)] : []),
  ]);
}

export function withAnyOf(addresses: readonly string[]): Sql {
  if (addresses.length === 0) return sql`false`;
  return addresses.length > MOST_ADDRESSES_BY_INDEX
    ? sql`EXISTS (SELECT FROM unnest(t.addresses) AS one WHERE one = ANY(${addresses}::text[]) OFFSET 0)`
    : sql`t.addresses && ${addresses}::text[]`;
}

function storedFormsOf(address: string, catalogue: Catalogue): string[] {
  const asNumber = regionsOf(catalogue).flatMap((region) => storedSpellings(address, region));
  return distinct([address, ...asNumber].map((each) => each.toLowerCase()));
}

function matching(matcher: Matcher, { catalogue, people, nameKeys }: QueryContext): Sql {
  const { text } = matcher;
  const addresses = [
    // `people` is capped, so past thousands of recipients only a whole address finds one.
    ...(/.@./.test(text) ? [text.toLowerCase()] : []),
    ...[...(people?.named(matcher) ?? [])].flatMap((person) => person.addresses),
  ];
  const keys = nameKeys?.get(text);
  const byName = keys ? [sql`t.name_keys && ${keys}::bigint[]`] : inEachMessage(matcher, catalogue);
  return anyOf([...(addresses.length > 0 ? [withAnyOf(addresses)] : []), ...byName]);
}

function inEachMessage(matcher: Matcher, catalogue: Catalogue): Sql[] {
  const misspelt = matcher.readings.map(
    ({ anchor, words }) => sql`(t.people ~ ${anchor} AND EXISTS (
      SELECT FROM string_to_table(t.people, chr(10)) AS line WHERE ${hasWords(sql`line`, words, matcher)}))`,
  );
  return [...contains(sql`t.people`, matcher, catalogue), ...misspelt];
}

function withAnyCorrespondent(correspondents: readonly Correspondent[], { people }: QueryContext): Sql {
  const known = correspondents.flatMap(({ personId = '' }) => people?.get(personId)?.addresses ?? []);
  const parties = correspondents.flatMap(({ personId, parties }) => (personId === undefined ? parties : []));
  const addressesOf = (some: typeof parties): string[] => some.map(({ address }) => address.toLowerCase());
  const named = parties.filter(({ name }) => name !== '');
  const names = named.map(({ name }) => fold(name));
  return anyOf([
    withAnyOf([...known, ...addressesOf(parties.filter(({ name }) => name === ''))]),
    sql`(${withAnyOf(addressesOf(named))} AND string_to_array(t.people, chr(10)) && ${names}::text[])`,
  ]);
}
