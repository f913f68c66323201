/** Which person each card of a file is. A card that has come before changes nothing, so the owner's own edits stay. */
import { hash } from 'node:crypto';
import { tailOf } from '#model/addresses';
import { PEOPLE_LIMITS, type Card } from '#model/people';
import { nameWords } from '#model/words';
import type { PeopleEdit, StoredPerson } from './people-edit.ts';

/** More people than this share only a switchboard, which tells none of them apart. */
const MOST_HOLDERS = 50;

export function cardKey(...facts: unknown[]): string {
  return hash('sha256', JSON.stringify(facts)).replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5');
}

/** The same for "Ann Lee" and "LEE, Ann". */
export const nameKey = (name: string): string => nameWords(name).sort().join(' ') || name;

export function applyCards(edit: PeopleEdit, cards: readonly Card[]): { added: number; updated: number } {
  const index = new PersonIndex(edit);
  const [added, updated] = [new Set<string>(), new Set<string>()];
  const apply = (card: Card, found: StoredPerson | undefined): void => {
    const keys = keysOf(card);
    // The name in a phone's backup gives way to a card's. One that the owner or an earlier card gave does not.
    const person = found
      ? edit.change(found.id, {
          name: found.accountId === null ? found.name : card.name,
          addresses: [...new Set([...found.addresses, ...card.addresses])].slice(0, PEOPLE_LIMITS.addressesOfOne),
          cardKeys: [...found.cardKeys, ...keys],
        })
      : edit.add({ name: card.name, addresses: card.addresses, cardKeys: keys });
    index.note(person);
    if (!found) added.add(person.id);
    else if (person.name !== found.name || person.addresses.length > found.addresses.length) updated.add(person.id);
  };

  const unmatched = cards.filter((card) => {
    const found = index.hasSeen(card) ? undefined : index.find(card);
    if (found) apply(card, found);
    return !found;
  });
  // Only now, so that someone who shares a number cannot take over the person whose own card comes later.
  for (const card of unmatched) {
    if (!index.hasSeen(card)) apply(card, index.find(card) ?? index.fromBackupWithin(card));
  }
  return { added: added.size, updated: [...updated].filter((id) => !added.has(id)).length };
}

/** A number's tail is the same before and after a phone tells in which country it is dialled. */
const contentKey = ({ name, addresses }: Card): string => cardKey('card', name, addresses.map(tailOf).sort());
const keysOf = (card: Card): string[] => [contentKey(card), ...(card.uid ? [cardKey('uid', card.uid)] : [])];

class PersonIndex {
  private readonly byKey = new Map<string, string>();
  private readonly byAddress = new Map<string, Set<string>>();

  constructor(private readonly edit: PeopleEdit) {
    for (const person of edit.all) this.note(person);
  }

  note({ id, name, addresses, cardKeys }: StoredPerson): void {
    // Postern's own export has the id as its UID.
    for (const key of [...cardKeys, `uid ${id}`]) this.byKey.set(key, id);
    const key = nameKey(name);
    for (const address of addresses.length > 0 ? addresses : ['']) this.byKey.set(`${key}\n${address}`, id);
    for (const address of addresses) this.byAddress.set(address, (this.byAddress.get(address) ?? new Set()).add(id));
  }

  hasSeen(card: Card): boolean {
    return this.byKey.has(contentKey(card));
  }

  /** By its name with one of its addresses, or by its id. An address alone may be shared. */
  find({ name, addresses, uid }: Card): StoredPerson | undefined {
    const key = nameKey(name);
    const byName = [...addresses, ''].map((address) => this.lookUp(`${key}\n${address}`)).find(Boolean);
    if (byName || !uid) return byName;
    // Some programs give all their cards one UID.
    const byId = this.lookUp(cardKey('uid', uid)) ?? this.lookUp(`uid ${uid}`);
    const isAlike = byId && (nameKey(byId.name) === key || byId.addresses.some((each) => addresses.includes(each)));
    return isAlike ? byId : undefined;
  }

  /** Someone known only from a phone's backup, all of whose numbers the card has. */
  fromBackupWithin({ addresses }: Card): StoredPerson | undefined {
    return addresses
      .map((address) => this.byAddress.get(address) ?? new Set<string>())
      .flatMap((ids) => (ids.size > MOST_HOLDERS ? [] : [...ids].map((id) => this.edit.get(id))))
      .find((person) => person.accountId !== null && person.addresses.every((each) => addresses.includes(each)));
  }

  private lookUp(key: string): StoredPerson | undefined {
    const id = this.byKey.get(key);
    return id === undefined ? undefined : this.edit.get(id);
  }
}
