/** Whom a name or a number means, among those who take part in some messages. */
import type { Party } from '#model/messages';
import { nameWords } from '#model/words';
import { distinct, groupBy } from '#platform/collections';
import type { AddressBook } from './address-book.ts';
import { LIKENESS, type Matcher } from './matcher.ts';
import type { Person } from './person.ts';

/** One of the owner's people, or someone else under all the addresses that go by their name. */
export interface Correspondent {
  name: string;
  /** As the messages spell them. */
  addresses: string[];
  personId?: string;
  /** Those that fitted the text. A name is given only where the address alone would not have. */
  parties: Party[];
}

export interface BestMatches {
  likeness: number;
  /** The most frequent first. */
  correspondents: Correspondent[];
}

interface Scored extends Party {
  person?: Person;
  score: number;
  isByAddress: boolean;
}

/** Those whom the text fits best. `seen` come with the most frequent first. */
export function bestMatches(matcher: Matcher, seen: readonly Party[], book: AddressBook): BestMatches {
  const scored = seen.flatMap((party) => (party.address === '' ? [] : score(matcher, party, book)));
  const likeness = scored.reduce<number>((highest, each) => Math.max(highest, each.score), LIKENESS.none);
  const best = scored.filter((each) => each.score === likeness && likeness > LIKENESS.none);
  const spellings = groupBy(seen, addressKeyOf);
  const correspondents = sharingAKey(best).map((members) => {
    const keys = distinct(members.map(addressKeyOf));
    const addresses = distinct(keys.flatMap((key) => spellings.get(key) ?? []).map(({ address }) => address));
    const person = members[0]?.person;
    return {
      name: person?.name ?? members.find(({ name }) => name !== '')?.name ?? addresses[0] ?? '',
      addresses,
      ...(person && { personId: person.id }),
      parties: members.map(({ name, address, isByAddress }) => ({ name: isByAddress ? '' : name, address })),
    };
  });
  return { likeness, correspondents };
}

function score(matcher: Matcher, { name, address }: Party, book: AddressBook): Scored[] {
  const [ofName, ofAddress] = [matcher.likenessOfName(name), matcher.likenessOfAddress(address)];
  // A service writes under many people's names from one mail address. No number is used so.
  const party = { name, address, isByAddress: ofAddress >= ofName || !address.includes('@') };
  const holders = book.holdersOf(address);
  if (holders.length === 0) return [{ ...party, score: Math.max(ofName, ofAddress) }];
  // The name beside a shared number is only one of its holders'.
  const least = holders.length === 1 ? Math.max(ofName, ofAddress) : ofAddress;
  return holders.map((person) => ({ ...party, person, score: Math.max(least, matcher.likenessOfName(person.name)) }));
}

const addressKeyOf = ({ address }: Party): string => `@${address.toLowerCase()}`;

/** A display name is its sender's choice, so it never joins anyone to one of the owner's people. */
function keysOf(party: Scored): string[] {
  if (party.person) return [`#${party.person.id}`];
  return [addressKeyOf(party), nameWords(party.name).sort().join(' ')].filter(Boolean);
}

/** Groups those who share a key, however indirectly. Groups and members keep their order. */
function sharingAKey(parties: readonly Scored[]): Scored[][] {
  const links = parties.flatMap((party) => keysOf(party).map((key) => ({ key, party })));
  const byKey = groupBy(links, ({ key }) => key);
  const byParty = groupBy(links, ({ party }) => party);
  const firstOfGroup = new Map<Scored, Scored>();
  for (const first of parties) {
    const pending = [first];
    for (let party = pending.pop(); party; party = pending.pop()) {
      if (firstOfGroup.has(party)) continue;
      firstOfGroup.set(party, first);
      for (const { key } of byParty.get(party) ?? []) {
        for (const link of byKey.get(key) ?? []) pending.push(link.party);
        // Each key is followed once, which keeps the work linear.
        byKey.delete(key);
      }
    }
  }
  return [...groupBy(parties, (party) => firstOfGroup.get(party)).values()];
}
