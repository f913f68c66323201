import { seesPeople, type Grant } from '#model/grants';
import { AddressBook, type Person } from '#model/people';
import { sql, type Queryable } from '#platform/database';
import type { Catalogue } from '../catalogue.ts';

/** In people and addresses, of about 200 bytes each. */
const CAPACITY = 150_000;

/** The address books of the users who asked last. So a name is matched, and a row is named, without a statement. */
export class AddressBooks {
  private readonly held = new Map<string, { version: string; book: AddressBook }>();
  private size = 0;

  /** As of the catalogue's snapshot. Undefined for a grant that sees nothing of people. */
  async of(connection: Queryable, grant: Grant, { peopleVersion }: Catalogue): Promise<AddressBook | undefined> {
    if (!seesPeople(grant)) return undefined;
    if (peopleVersion === null) return AddressBook.EMPTY;
    const known = this.held.get(grant.userId);
    const book = known?.version === peopleVersion ? known.book : await load(connection, grant.userId);
    this.drop(grant.userId);
    this.held.set(grant.userId, { version: peopleVersion, book });
    this.size += book.size + 1;
    for (const userId of this.held.keys()) {
      if (this.size <= CAPACITY) break;
      this.drop(userId);
    }
    return book;
  }

  private drop(userId: string): void {
    this.size -= (this.held.get(userId)?.book.size ?? -1) + 1;
    this.held.delete(userId);
  }
}

async function load(connection: Queryable, userId: string): Promise<AddressBook> {
  return new AddressBook(
    await connection.query<Person>(sql`
      SELECT id, name, addresses FROM person WHERE user_id = ${userId} ORDER BY name COLLATE "C", id`),
  );
}
