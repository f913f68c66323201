import { randomUUID } from 'node:crypto';
import { PEOPLE_LIMITS, type Person } from '#model/people';
import { distinct } from '#platform/collections';
import { Problem } from '#platform/problems';

/** A row of the table `person`. */
export interface StoredPerson extends Person {
  cardKeys: string[];
  distinctFrom: string[];
  accountId: string | null;
}

export const noSuchPerson = (): Problem => new Problem('not_found', 'There is no person with this id.');

/** One change to a user's people, made in memory and then stored whole. */
export class PeopleEdit {
  private readonly people: Map<string, StoredPerson>;
  /** What each person that it touched was before. */
  private readonly before = new Map<string, StoredPerson | undefined>();

  constructor(people: readonly StoredPerson[]) {
    this.people = new Map(people.map((person) => [person.id, person]));
  }

  get all(): StoredPerson[] {
    return [...this.people.values()];
  }

  get saved(): StoredPerson[] {
    return [...this.before.keys()].flatMap((id) => this.people.get(id) ?? []);
  }

  get removedIds(): string[] {
    return [...this.before.keys()].filter((id) => !this.people.has(id));
  }

  /** The addresses whose messages now look different, or match a different name. */
  get changedAddresses(): string[] {
    return distinct(
      [...this.before].flatMap(([id, was]) => {
        const now = this.people.get(id);
        const [old = [], present = []] = [was?.addresses, now?.addresses];
        const isKept = (address: string): boolean => old.includes(address) && present.includes(address);
        return [...old, ...present].filter((address) => was?.name !== now?.name || !isKept(address));
      }),
    );
  }

  get(id: string): StoredPerson {
    const person = this.people.get(id.toLowerCase());
    if (!person) throw noSuchPerson();
    return person;
  }

  add(fields: Pick<Person, 'name' | 'addresses'> & Partial<StoredPerson>): StoredPerson {
    return this.put({ id: randomUUID(), cardKeys: [], distinctFrom: [], accountId: null, ...fields });
  }

  /** Unless `fields` says otherwise, the person is the owner's own from then on, and outlives any phone. */
  change(id: string, fields: Partial<StoredPerson>): StoredPerson {
    return this.put({ ...this.get(id), accountId: null, ...fields });
  }

  remove(id: string): void {
    const person = this.get(id);
    this.note(person.id);
    this.people.delete(person.id);
  }

  /** Why the people cannot be stored as they now are, if they cannot. */
  get excess(): string | undefined {
    const { people, addresses, addressesOfOne } = PEOPLE_LIMITS;
    if (this.people.size > people) return `You may have ${people} people.`;
    if (this.saved.some((person) => person.addresses.length > addressesOfOne))
      return `A person may have ${addressesOfOne} addresses.`;
    const total = this.all.reduce((sum, person) => sum + person.addresses.length, 0);
    return total > addresses ? `Your people may have ${addresses} addresses in all.` : undefined;
  }

  private put(fields: StoredPerson): StoredPerson {
    const [addresses, cardKeys, distinctFrom] = [fields.addresses, fields.cardKeys, fields.distinctFrom].map(distinct);
    const person = { ...fields, addresses, cardKeys, distinctFrom } as StoredPerson;
    this.note(person.id);
    this.people.set(person.id, person);
    return person;
  }

  private note(id: string): void {
    if (!this.before.has(id)) this.before.set(id, this.people.get(id));
  }
}
