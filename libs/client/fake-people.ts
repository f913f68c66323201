import { fold } from './fake-search.ts';
import type { Filters, Message, Participant, Person } from './types.ts';

const participantsOf = ({ from, to, cc, bcc }: Message): Participant[] => [from ?? [], to, cc, bcc].flat();

/** The fake knows people only from the `person` of its messages' participants. */
export function peopleIn(messages: readonly Message[], { participant = [], person: id }: Filters): Person[] {
  const people = new Map<string, Person>();
  for (const { person, address } of messages.flatMap(participantsOf)) {
    if (!person || (id ?? person.id) !== person.id) continue;
    const addresses = new Set(people.get(person.id)?.addresses).add(address.toLowerCase());
    people.set(person.id, { ...person, addresses: [...addresses] });
  }
  const fits = ({ name, addresses }: Person): boolean =>
    [participant].flat().every((text) => [name, ...addresses].some((each) => fold(each).includes(fold(text))));
  return [...people.values()].filter(fits).sort((a, b) => a.name.localeCompare(b.name));
}

export const personNamesIn = (message: Message): string[] =>
  participantsOf(message).flatMap(({ person }) => person?.name ?? []);

export function hasPersonAndAddress(message: Message, { person, address, role }: Filters): boolean {
  const participants = role === 'from' ? [message.from ?? []].flat() : participantsOf(message);
  const wanted = [address ?? []].flat().map((each) => each.toLowerCase());
  return (
    (person === undefined || participants.some((each) => each.person?.id === person)) &&
    (address === undefined || participants.some((each) => wanted.includes(each.address.toLowerCase())))
  );
}
