export { readContacts, type ContactFile } from './read-contacts.ts';
export { writeVcards } from './write-vcards.ts';
