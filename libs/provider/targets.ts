/** What a write may touch. Like every read, it comes through the door. */
import type { z } from 'zod';
import { DRAFT_ID_PREFIX } from '#model/messages';
import { allows, reachesAccount, type Grant, type Scope } from '#model/grants';
import type { Participant } from '#parsing/mime';
import { readProjection } from '#pipeline/projections';
import { sql, type Database, type Queryable } from '#platform/database';
import { Problem } from '#platform/problems';
import { loadCatalogue, type CatalogueAccount } from './catalogue.ts';
import { destinationIn, trashOf } from './destinations.ts';
import { door } from './door.ts';
import type { MessagesPath } from './path.ts';
import { withNameKeys } from './people/conditions.ts';
import type { ContentQuery } from './query/query.ts';
import type { WHOLE_MESSAGE } from './query/row-schemas.ts';
import { demand, type QueryContext } from './query/context.ts';
import { messagesTable, UUID } from './query/tables.ts';
import { accountsReached, type Folder, type ReachedAccount } from './reach.ts';

export interface Target {
  id: string;
  accountId: string;
  /** The folders in which the grant covers it. */
  folders: string[];
  read: boolean;
  flagged: boolean;
  answered: boolean;
  otherFlags: string[];
}

type Outline = Pick<
  z.output<typeof WHOLE_MESSAGE>,
  'id' | 'kind' | 'account' | 'folders' | 'date' | 'from' | 'subject'
>;

const TARGET = sql`t.id, t.account_id AS "accountId", t.folders, t.read, t.flagged, t.answered, t.other_flags AS "otherFlags"`;

/** What one grant may write to, in one snapshot. */
export class Targets {
  constructor(
    private readonly connection: Queryable,
    private readonly context: QueryContext,
  ) {}

  /** This, and each other method that gives a promise, works only while the snapshot lasts. */
  async messages(path: MessagesPath, query: ContentQuery, among?: readonly string[]): Promise<Target[]> {
    const { from } = messagesTable(path, await withNameKeys(this.connection, path, { ...this.context, query }));
    return this.connection.query(
      sql`SELECT ${TARGET} ${from} ${among ? sql`AND t.id = ANY(${among}::uuid[])` : sql``}`,
    );
  }

  /** The id of an account's newest visible mail with this Message-ID. */
  async withMessageId(account: string, messageId: string): Promise<string | undefined> {
    const { grant, catalogue } = this.context;
    if (!allows(grant, 'headers')) return undefined;
    const [found] = await this.connection.query<{ id: string }>(sql`
      SELECT t.id FROM (${door(grant, catalogue, { kind: 'mail', account }).messages}) t
      WHERE t.header_message_id = ${messageId} ORDER BY t.date DESC LIMIT 1`);
    return found?.id;
  }

  /** Enough to tell those of some messages apart that the grant shows, newest first. */
  async outlines(ids: readonly string[]): Promise<Outline[]> {
    const { grant, catalogue } = this.context;
    demand(grant, 'headers', 'A list of messages');
    const rows = await this.connection.query<Omit<Outline, 'date'> & { date: Date }>(sql`
      SELECT t.id, t.kind, t.account, t.folders, t.date, t.participants -> 'from' AS "from", t.subject
      FROM (${door(grant, catalogue, { kind: 'all' }).messages}) t WHERE t.id = ANY(${ids}::uuid[]) ORDER BY t.date DESC, t.id`);
    return rows.map((row) => ({ ...row, date: row.date.toISOString() }));
  }

  /** False for a message that Postern has kept after its server removed it. */
  async isAtSource({ id }: Target): Promise<boolean> {
    return (
      (await this.connection.query(sql`SELECT FROM projection.placement WHERE message_id = ${id} LIMIT 1`)).length > 0
    );
  }

  async holdsMessages({ name }: ReachedAccount, folder: string): Promise<boolean> {
    const { tallies } = door(this.context.grant, this.context.catalogue, { kind: 'mail', account: name });
    const holding = sql`SELECT FROM (${tallies}) tally WHERE ${folder} = ANY(folders) AND messages > 0 LIMIT 1`;
    return (await this.connection.query(holding)).length > 0;
  }

  /** Those of its folders that its source still has. */
  presentFolders(account: ReachedAccount): Folder[] {
    const present = new Set(this.withAllFolders(account).folders.flatMap((each) => (each.present ? each.path : [])));
    return account.folders.filter(({ path }) => present.has(path));
  }

  /** It refuses a scope outside the grant as a query does. */
  accounts(scope: Scope): ReachedAccount[] {
    return accountsReached(this.context.grant, this.context.catalogue, scope);
  }

  trash(account: ReachedAccount): Folder {
    return trashOf(this.withAllFolders(account));
  }

  /** `hasLocalFolders`: the account's folders exist only in Postern, which makes the standard ones on demand. */
  destination(account: ReachedAccount, name: string, hasLocalFolders: boolean): Folder {
    return destinationIn(this.context.grant, this.withAllFolders(account), name, hasLocalFolders);
  }

  private withAllFolders({ id }: ReachedAccount): CatalogueAccount {
    const { grant, catalogue } = this.context;
    const account = catalogue.accounts.find((each) => each.id === id);
    if (account && grant.rules.some((rule) => reachesAccount(grant, rule, account))) return account;
    throw new Problem('forbidden', 'This grant does not reach that account.');
  }
}

/** Those of some messages that the grant covers now. */
export function findAgain(database: Database, grant: Grant, ids: readonly string[]): Promise<Target[]> {
  return readProjection(database, async (connection) => {
    const { messages } = door(grant, await loadCatalogue(connection, grant.userId), { kind: 'all' });
    return connection.query(sql`SELECT ${TARGET} FROM (${messages}) t WHERE t.id = ANY(${ids}::uuid[])`);
  });
}

/**
 * The From, To and Cc of a message that the grant shows. A draft has none, wherever it has been moved, since an app may
 * have chosen them.
 */
export async function replyRecipients(database: Database, grant: Grant, id: string): Promise<string[]> {
  if (!UUID.test(id)) return [];
  const rows = await readProjection(database, async (connection) => {
    const { messages } = door(grant, await loadCatalogue(connection, grant.userId), { kind: 'all' });
    const isDraft = sql`starts_with(coalesce(t.header_message_id, ''), ${`<${DRAFT_ID_PREFIX}`}) OR EXISTS (
      SELECT FROM projection.folder f LEFT JOIN projection.placement p ON p.folder_id = f.id AND p.message_id = t.id
      WHERE f.account_id = t.account_id AND f.path = ANY(t.folders) AND (f.role = 'drafts' OR ${'\\Draft'} = ANY(p.flags)))`;
    return connection.query<{ participants: { from: Participant | null } & Record<'to' | 'cc', Participant[]> }>(
      sql`SELECT t.participants FROM (${messages}) t WHERE t.id = ${id} AND NOT (${isDraft})`,
    );
  });
  return rows
    .flatMap(({ participants: { from, to, cc } }) => [from ?? [], to, cc].flat())
    .map(({ address }) => address);
}
