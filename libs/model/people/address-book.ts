import { groupBy } from '#platform/collections';
import { spellingsOfName, type Matcher } from './matcher.ts';
import type { Person } from './person.ts';

/** One user's people, by id, by address and by name. It never changes, so queries can share it. */
export class AddressBook {
  static readonly EMPTY = new AddressBook([]);

  /** What it costs to hold: its people and their addresses. */
  readonly size: number;
  private readonly byId: Map<string, Person>;
  private readonly byAddress: Map<string, { person: Person }[]>;
  private readonly names: { spelling: string; person: Person }[];

  /** A shared address goes by the first of its holders. */
  constructor(readonly people: readonly Person[]) {
    const entries = people.flatMap((person) => person.addresses.map((address) => ({ address, person })));
    this.size = people.length + entries.length;
    this.byId = new Map(people.map((person) => [person.id, person]));
    this.byAddress = groupBy(entries, ({ address }) => address);
    this.names = people.flatMap((person) => spellingsOfName(person.name).map((spelling) => ({ spelling, person })));
  }

  get(id: string): Person | undefined {
    return this.byId.get(id);
  }

  holdersOf(address: string): Person[] {
    return this.byAddress.get(address.toLowerCase())?.map(({ person }) => person) ?? [];
  }

  named(matcher: Matcher): Set<Person> {
    const found = new Set<Person>();
    for (const { spelling, person } of this.names) if (matcher.matches(spelling)) found.add(person);
    return found;
  }

  addressesLike(matcher: Matcher): Set<string> {
    const found = new Set<string>();
    for (const address of this.byAddress.keys()) if (matcher.matchesAddress(address)) found.add(address);
    return found;
  }
}
