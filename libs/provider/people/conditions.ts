/** Which messages `t` a query's names, addresses and people mean. */
import { storedSpellings } from '#model/addresses';
import { hasPhoneNumbers } from '#model/messages';
import { Matcher, type AddressBook, type Correspondent } from '#model/people';
import { fold, MAX_FUZZY_WORDS, nameWords } from '#model/words';
import { distinct } from '#platform/collections';
import { allOf, anyOf, sql, type Sql } from '#platform/database';
import { Problem } from '#platform/problems';
import type { Catalogue } from '../catalogue.ts';
import type { QueryContext } from '../query/context.ts';
import { refuseParameters } from '../query/query.ts';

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

/** `texts` are the path's and those of `participant`. */
export function participantsSql(texts: readonly string[], context: QueryContext): Sql {
  const { query, catalogue } = context;
  const { person, address, role, among } = query;
  const lists = [
    ...(person === undefined ? [] : [demandPeople(context, '"person"').get(person)?.addresses ?? []]),
    ...(address ? [address.flatMap((each) => storedFormsOf(each, catalogue))] : []),
  ];
  if (lists.length === 0) refuseParameters(query, ['role'], 'a query without "person" or "address"');
  return allOf([
    ...matchersFor(texts, context).map((matcher) => matching(matcher, context)),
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

function matching(matcher: Matcher, { catalogue, people }: QueryContext): Sql {
  const { text, spellings, readings, domainMark } = matcher;
  const asText = spellings.map((each) => sql`t.people LIKE ${`%${each.replace(/[\\%_]/g, '\\$&')}%`}`);
  const asNumber = catalogue.accounts.flatMap(({ id, messageKind, region }) => {
    const digits = hasPhoneNumbers(messageKind) && matcher.digitsIn(region);
    return digits ? sql`(t.account_id = ${id} AND t.people LIKE ${`%${digits}%`})` : [];
  });
  const misspelt = readings.map(
    ({ anchor, words }) => sql`(t.people ~ ${anchor} AND EXISTS (
      SELECT FROM string_to_table(t.people, chr(10)) AS line WHERE split_part(line, ${domainMark}, 1) ~ ALL(${words}::text[])))`,
  );
  const addresses = [
    // `people` is capped, so past thousands of recipients only a whole address finds one.
    ...(/.@./.test(text) ? [text.toLowerCase()] : []),
    ...[...(people?.named(matcher) ?? [])].flatMap((person) => person.addresses),
  ];
  return anyOf([...(addresses.length > 0 ? [withAnyOf(addresses)] : []), ...asText, ...asNumber, ...misspelt]);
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
