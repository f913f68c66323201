import { z } from 'zod';
import { LIKENESS, Matcher, readAddress, readName, type Person } from '#model/people';
import { fold, MAX_FUZZY_WORDS, nameWords } from '#model/words';
import { readContacts, writeVcards } from '#parsing/contacts';
import { sql, type Database } from '#platform/database';
import { Problem } from '#platform/problems';
import { KeyedSemaphore } from '#platform/timing';
import { applyCards } from './cards.ts';
import { likelyMerges } from './likely-merges.ts';
import { noSuchPerson, type PeopleEdit } from './people-edit.ts';
import { editPeople, loadPeople, loadRegions } from './person-table.ts';
import type { LikelyMerge, NewPerson, PeopleImport, PeopleQuery, PersonChanges } from './schemas.ts';

const viewOf = ({ id, name, addresses }: Person): Person => ({ id, name, addresses });

/** What owners do with their people. Every method takes the owner's id first, and reaches no one else's. */
export class People {
  /** Each holds a user's whole address book in memory, or a file's. */
  private readonly turns = new KeyedSemaphore(1);

  constructor(private readonly database: Database) {}

  /** By name. With `participant`, those whom it fits best come first. */
  async list(
    userId: string,
    { participant, fuzzy, limit = Infinity, cursor }: PeopleQuery,
  ): Promise<{ items: Person[]; next: string | null }> {
    const likenessOf = await this.likenessTo(userId, participant, fuzzy);
    const after = Buffer.from(cursor ?? '', 'base64url').toString();
    const placed = (await this.load(userId))
      .flatMap((person) => {
        const likeness = likenessOf(person);
        return likeness > LIKENESS.none
          ? { person, place: `${LIKENESS.whole - likeness}${fold(person.name)}\n${person.id}` }
          : [];
      })
      .filter(({ place }) => place > after)
      .sort((a, b) => (a.place < b.place ? -1 : 1));
    const last = placed.length > limit ? placed[limit - 1] : undefined;
    return {
      items: placed.slice(0, limit).map(({ person }) => person),
      next: last ? Buffer.from(last.place).toString('base64url') : null,
    };
  }

  async get(userId: string, id: string): Promise<Person> {
    const where = { id, userId };
    const person = z.guid().safeParse(id).success && (await this.database.prisma.person.findFirst({ where }));
    if (!person) throw noSuchPerson();
    return viewOf(person);
  }

  async create(userId: string, { name, addresses }: NewPerson): Promise<Person> {
    const fields = { name: readName(name), addresses: await this.read(userId, addresses) };
    return viewOf(await this.edit(userId, (edit) => edit.add(fields)));
  }

  async update(userId: string, id: string, { name, addresses }: PersonChanges): Promise<Person> {
    const { addresses: kept } = await this.get(userId, id);
    const fields = {
      ...(name !== undefined && { name: readName(name) }),
      ...(addresses && { addresses: await this.read(userId, addresses, kept) }),
    };
    return viewOf(await this.edit(userId, (edit) => edit.change(id, fields)));
  }

  remove(userId: string, id: string): Promise<void> {
    return this.edit(userId, (edit) => edit.remove(id));
  }

  /** The others' addresses become this person's, who keeps their id and their name. */
  async merge(userId: string, id: string, otherIds: readonly string[]): Promise<Person> {
    const merged = await this.edit(userId, (edit) => {
      const [person, others] = [edit.get(id), new Set(otherIds.map((each) => edit.get(each)))];
      if (others.has(person)) throw new Problem('invalid_request', 'ids: a person cannot be merged with themselves.');
      for (const other of others) edit.remove(other.id);
      const all = (field: 'addresses' | 'cardKeys' | 'distinctFrom'): string[] =>
        [person, ...others].flatMap((each) => each[field]);
      return edit.change(id, {
        addresses: all('addresses'),
        cardKeys: all('cardKeys'),
        distinctFrom: all('distinctFrom'),
      });
    });
    return viewOf(merged);
  }

  /** Moves some of a person's addresses to a new one, whom it returns. */
  async split(userId: string, id: string, { name, addresses: given }: NewPerson): Promise<Person> {
    const addresses = await this.read(userId, given, (await this.get(userId, id)).addresses);
    const parted = await this.edit(userId, (edit) => {
      const person = edit.get(id);
      const foreign = addresses.findIndex((address) => !person.addresses.includes(address));
      if (foreign >= 0) throw new Problem('invalid_request', `addresses.${foreign}: it is not one of this person's.`);
      edit.change(id, { addresses: person.addresses.filter((address) => !addresses.includes(address)) });
      return edit.add({ name: readName(name), addresses, distinctFrom: [person.id] });
    });
    return viewOf(parted);
  }

  likelyMerges(userId: string): Promise<LikelyMerge[]> {
    return this.turns.take(async () => likelyMerges(await loadPeople(this.database, userId)), undefined, userId);
  }

  /** Merging them is no longer offered. */
  async keepApart(userId: string, id: string, otherIds: readonly string[]): Promise<void> {
    await this.edit(userId, (edit) => {
      const { distinctFrom, accountId } = edit.get(id);
      edit.change(id, { distinctFrom: [...distinctFrom, ...otherIds.map((each) => edit.get(each).id)], accountId });
    });
  }

  import(userId: string, bytes: AsyncIterable<Buffer>, signal: AbortSignal): Promise<PeopleImport> {
    const work = async (): Promise<PeopleImport> => {
      const { cards, problems } = await readContacts(bytes, await loadRegions(this.database, userId));
      return { ...(await this.edit(userId, (edit) => applyCards(edit, cards))), problems };
    };
    return this.turns.take(work, signal, `import ${userId}`);
  }

  async export(userId: string): Promise<string> {
    return writeVcards((await this.list(userId, {})).items);
  }

  private load(userId: string): Promise<Person[]> {
    const statement = sql`SELECT id, name, addresses FROM person WHERE user_id = ${userId}`;
    return this.turns.take(() => this.database.query<Person>(statement), undefined, userId);
  }

  private edit<Result>(userId: string, work: (edit: PeopleEdit) => Result): Promise<Result> {
    return this.turns.take(() => editPeople(this.database, userId, work), undefined, userId);
  }

  /** Those that are `kept` stay as they are: messages that came without a region have a number's national form. */
  private async read(userId: string, addresses: readonly string[], kept: readonly string[] = []): Promise<string[]> {
    const regions = await loadRegions(this.database, userId);
    return addresses.flatMap((each) => (kept.includes(each) ? each : (readAddress(each, regions) ?? [])));
  }

  private async likenessTo(userId: string, text?: string, fuzzy?: boolean): Promise<(person: Person) => number> {
    if (text === undefined) return () => LIKENESS.whole;
    const regions = await loadRegions(this.database, userId);
    const matcher = new Matcher(text, { fuzzy: fuzzy && nameWords(text).length <= MAX_FUZZY_WORDS, regions });
    return ({ name, addresses }) =>
      Math.max(matcher.likenessOfName(name), ...addresses.map((each) => matcher.likenessOfAddress(each)));
  }
}
