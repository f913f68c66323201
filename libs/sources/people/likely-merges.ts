import { nameWords } from '#model/words';
import { groupBy } from '#platform/collections';
import { nameKey } from './cards.ts';
import type { StoredPerson } from './people-edit.ts';
import type { LikelyMerge } from './schemas.ts';

const MOST_OFFERED = 100;
/** What more people than this have in common says nothing of any two. */
const LARGEST_GROUP = 10;

/** Pairs that are likely one person. A number alone is no reason, since a household shares one. */
export function likelyMerges(people: readonly StoredPerson[]): LikelyMerge[] {
  const links = people.flatMap((person) =>
    [` ${nameKey(person.name)}`, ...person.addresses].map((key) => ({ key, person })),
  );
  const offered = new Map<string, LikelyMerge>();
  for (const [key, group] of groupBy(links, (link) => link.key)) {
    if (group.length > LARGEST_GROUP) continue;
    const reason = key.startsWith(' ') ? 'name' : key.includes('@') ? 'address' : 'number';
    for (const [index, { person }] of group.entries()) {
      for (const { person: other } of group.slice(index + 1)) {
        const isRefused = person.distinctFrom.includes(other.id) || other.distinctFrom.includes(person.id);
        const pair = `${person.id} ${other.id}`;
        if (isRefused || offered.has(pair) || (reason === 'number' && !isNameWithin(person, other))) continue;
        const two = [person, other].sort((a, b) => b.addresses.length - a.addresses.length);
        offered.set(pair, { people: two.map(({ id, name, addresses }) => ({ id, name, addresses })), reason });
        if (offered.size === MOST_OFFERED) return [...offered.values()];
      }
    }
  }
  return [...offered.values()];
}

/** As "Ann" and "Ann B. Lee" are within each other, and "Ann Lee" and "Bob Lee" are not. */
function isNameWithin(one: StoredPerson, other: StoredPerson): boolean {
  const [fewer = [], more = []] = [one, other].map(({ name }) => nameWords(name)).sort((a, b) => a.length - b.length);
  return fewer.every((word) => more.includes(word));
}
