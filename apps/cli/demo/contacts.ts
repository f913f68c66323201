import { Readable } from 'node:stream';
import { writeVcards } from '#parsing/contacts';
import type { Api } from '../api.ts';
import { PEOPLE, type Person } from './content/people.ts';

/** As an export of the phone's contacts would bring them: those who have a number. */
export async function importContacts(owner: Api): Promise<void> {
  const people = Object.entries<Person>(PEOPLE).flatMap(([id, person]) =>
    person.number && person !== PEOPLE.me ? { id, name: person.name, addresses: [person.address, person.number] } : [],
  );
  await owner.call('POST', '/v1/people/import', Readable.from([Buffer.from(writeVcards(people))]));
}
