import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Grant } from '#model/grants';
import type { Attachment } from '#parsing/mime';
import type { MailParser } from '#parsing/parser';
import { sql, type Connection, type Queryable, type Sql, type Store } from '#platform/database';
import { errorCode, Problem } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { KeyedSemaphore } from '#platform/timing';
import type { Provider } from '#provider';
import type { CommandView } from '../command-view.ts';
import type { Commands } from '../commands.ts';
import { bytesForwarded } from '../forwarding.ts';
import { inTurnIfLarge, lengthOf, readInTurn, type ReadOptions } from '../large-turns.ts';
import { demandAction } from '../permission.ts';
import { loadRaw, rawSize, storeRaw } from '../raw-mail.ts';
import { FOREIGN_KEY_VIOLATION, keyReused, repeatOf, UNIQUE_VIOLATION } from '../repeats.ts';
import { addCopy, retireCopy } from './draft-copies.ts';
import type { ChangedDraft, DraftMail, DRAFTS_QUERY, DraftSummary, DraftView, SEND_DRAFT } from './draft-schemas.ts';
import { demandRoomForDraft, outlineOf, summariesOf, UNKNOWN_TYPE, type DraftLimits } from './draft-table.ts';
import { planCopy } from './plan-copy.ts';

interface SaveOptions {
  idempotencyKey?: string;
  signal: AbortSignal;
  /** What this writes commits with the draft. If it throws, nothing is stored. */
  alongside?: (connection: Connection) => Promise<void>;
}

/** A mail is read in slices, which must all be of one revision. */
const SNAPSHOT = 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY';

const notFound = (): Problem => new Problem('not_found', 'No draft with this id is within reach.');
const changed = (): Problem => new Problem('conflict', 'The draft has changed. Read it again first.');

/**
 * Mails that are still being written. A draft belongs to whoever wrote it last, and an app reaches only its own. So it
 * can neither read nor send what the owner has put into one.
 */
export class Drafts {
  /** One statement of a caller at a time, which leaves connections for the others. */
  private readonly turns = new KeyedSemaphore(1);

  constructor(
    private readonly store: Store,
    private readonly commands: Commands,
    private readonly provider: Provider,
    private readonly parser: MailParser,
    private readonly limits: DraftLimits & Pick<Settings, 'maxSendBytes'>,
  ) {}

  async create(grant: Grant, account: string, mail: DraftMail, options: SaveOptions): Promise<DraftSummary> {
    const { idempotencyKey, signal } = options;
    demandAction(grant, 'draft');
    const repeat = repeatOf(this.store.secrets, grant, idempotencyKey, [account, mail]);
    const id = randomUUID();
    try {
      return await this.save(
        grant,
        { id, account, mail },
        options,
        (accountId, outline) => sql`
        INSERT INTO draft (id, user_id, grant_id, account_id, outline, key, fingerprint)
        VALUES (${id}, ${grant.userId}, ${authorOf(grant)}, ${accountId}, ${outline}, ${repeat?.key}, ${repeat?.fingerprint})`,
      );
    } catch (error) {
      if (!repeat || !(errorCode(error) === UNIQUE_VIOLATION || error instanceof Problem)) throw error;
      const select = { id: true, fingerprint: true };
      const earlier = await this.store.database.prisma.draft.findUnique({ where: { key: repeat.key }, select });
      if (!earlier) throw error;
      if (earlier.fingerprint !== repeat.fingerprint) throw keyReused();
      return this.summary(grant, await this.one(grant, earlier.id, signal));
    }
  }

  /** It takes the place of all that the draft had. Without `account`, that stays where it is. */
  async replace(
    grant: Grant,
    id: string,
    { account, revision, attachments, ...fields }: ChangedDraft,
    signal: AbortSignal,
  ): Promise<DraftSummary> {
    const which = await this.one(grant, id, signal);
    const keepsFiles = attachments.some((file) => 'keep' in file);
    const earlier = keepsFiles ? await this.load(grant, id, { signal }) : undefined;
    const present = earlier?.summary ?? (await this.summary(grant, which));
    const mail = { ...fields, attachments: filesAfter(earlier?.mail.attachments ?? [], attachments) };
    const seen = revision ?? earlier?.summary.revision;
    const alongside = async (connection: Connection): Promise<void> => {
      const [row] = await connection.query<{ revision: number }>(
        sql`SELECT revision FROM draft WHERE ${which} FOR UPDATE`,
      );
      if (row && (seen ?? row.revision) !== row.revision) throw changed();
    };
    return this.save(
      grant,
      { id, account: account ?? present.account, mail },
      { signal, alongside },
      (accountId, outline) => sql`
      UPDATE draft SET grant_id = ${authorOf(grant)}, account_id = ${accountId}, outline = ${outline},
        revision = revision + 1, updated_at = now() WHERE ${which}`,
    );
  }

  async list(
    grant: Grant,
    { limit, cursor }: z.output<typeof DRAFTS_QUERY>,
    signal: AbortSignal,
  ): Promise<{ items: DraftSummary[]; next: string | null }> {
    const [time, id] = cursor?.split('.') ?? [];
    const isOlder = id ? sql`(draft.created_at, draft.id) < (${new Date(Number(time))}, ${id})` : sql`true`;
    const which = sql`${await this.withinReach(grant, signal)} AND ${isOlder}`;
    const read = (): Promise<DraftSummary[]> =>
      summariesOf(this.store.readers, which, { most: limit + 1, isOwner: grant.isOwner });
    const items = await this.turns.take(read, signal, grant.id);
    const last = items.length > limit ? items[limit - 1] : undefined;
    return { items: items.slice(0, limit), next: last ? `${Date.parse(last.createdAt)}.${last.id}` : null };
  }

  async get(grant: Grant, id: string, options: ReadOptions): Promise<DraftView> {
    const { summary, mail } = await this.load(grant, id, options);
    const { text = null, html = null, from = null, replyTo = [], sendAt = null, headers = {} } = mail;
    return { ...summary, text, html, from, replyTo, sendAt, headers };
  }

  async attachment(grant: Grant, id: string, index: number, options: ReadOptions): Promise<Attachment> {
    const file = (await this.load(grant, id, options)).mail.attachments[index];
    if (!file) throw new Problem('not_found', `The draft has no attachment ${index}. They count from 0.`);
    return { name: file.name, type: file.type ?? UNKNOWN_TYPE, content: Buffer.from(file.content, 'base64') };
  }

  /** The draft with its mail as it was given, files included, so that a part of it can be changed. */
  async load(grant: Grant, id: string, options: ReadOptions): Promise<{ summary: DraftSummary; mail: DraftMail }> {
    const { database, readers } = this.store;
    const { signal } = options;
    const which = await this.one(grant, id, signal);
    await this.summary(grant, which);
    const read = async (snapshot: Queryable): Promise<{ summary: DraftSummary; mail: DraftMail }> => ({
      summary: await this.summary(grant, which, snapshot),
      mail: JSON.parse(String(await loadRaw(snapshot, id, 'draft'))) as DraftMail,
    });
    return readInTurn(grant.id, (await rawSize(database, id, 'draft')) ?? 0, options, () =>
      this.turns.take(() => readers.transaction(read, { begin: SNAPSHOT, signal }), signal, grant.id),
    );
  }

  async delete(grant: Grant, id: string, signal: AbortSignal): Promise<void> {
    const which = await this.one(grant, id, signal);
    if (!(await this.store.database.transaction((connection) => remove(connection, id, which)))) throw notFound();
  }

  /** The caller's drafts that lie in a Drafts folder, by the ids that they have there as messages. */
  async filed(grant: Grant, signal: AbortSignal): Promise<Map<string, string>> {
    const rows = await this.store.database.query<{ messageId: string; id: string }>(sql`
      SELECT message_id AS "messageId", draft.id FROM draft JOIN draft_copy ON draft_id = draft.id
      WHERE message_id IS NOT NULL AND ${await this.withinReach(grant, signal)}`);
    return new Map(rows.map(({ messageId, id }) => [messageId, id]));
  }

  /** It becomes a send like any other, under all of the grant's limits. The draft ends as its command is stored. */
  async send(
    grant: Grant,
    id: string,
    { revision, sendAt, ...options }: SaveOptions & ReadOptions & z.output<typeof SEND_DRAFT>,
  ): Promise<CommandView> {
    const { signal, idempotencyKey } = options;
    demandAction(grant, 'send');
    const request = { draft: id, revision, sendAt };
    const [command] = await this.load(grant, id, options).then(
      ({ summary, mail }) => {
        if ((revision ?? summary.revision) !== summary.revision) throw changed();
        if (mail.to.length + mail.cc.length + mail.bcc.length === 0)
          throw new Problem('invalid_request', 'to: the draft has no recipient. Name at least one.');
        const alongside = async (connection: Connection): Promise<void> => {
          if (!(await remove(connection, id, sql`id = ${id} AND revision = ${summary.revision}`))) throw changed();
        };
        const write = {
          type: 'mail',
          account: summary.account,
          mail: { ...mail, sendAt: sendAt ?? mail.sendAt },
        } as const;
        return this.commands.submit(grant, [write], { signal, idempotencyKey, request, alongside });
      },
      async (error: unknown) => {
        const earlier = error instanceof Problem && (await this.commands.earlier(grant, idempotencyKey, request));
        if (!earlier) throw error;
        return earlier;
      },
    );
    return command as CommandView;
  }

  /** `statement` inserts or updates the draft's row. */
  private async save(
    grant: Grant,
    { id, account, mail }: { id: string; account: string; mail: DraftMail },
    { signal, alongside }: SaveOptions,
    statement: (accountId: string, outline: string) => Sql,
  ): Promise<DraftSummary> {
    const { provider, parser, limits } = this;
    const { database } = this.store;
    const forwarded = await bytesForwarded({ grant, provider, signal }, [mail.forward]);
    return inTurnIfLarge(grant.id, lengthOf(mail) + forwarded, signal, async () => {
      const reach = await provider.withTargets(grant, signal, (targets) => Promise.resolve(targets));
      const sending = { grant, reach, database, provider, parser, signal, maxSendBytes: limits.maxSendBytes };
      const copy = await planCopy(sending, account, mail);
      const raw = Buffer.from(JSON.stringify(mail));
      const store = async (connection: Connection): Promise<DraftSummary> => {
        const others = sql`user_id = ${grant.userId} AND grant_id IS NOT DISTINCT FROM ${authorOf(grant)} AND id <> ${id}`;
        await demandRoomForDraft(connection, grant.id, others, raw.length, limits);
        await alongside?.(connection);
        const written = statement(copy.accountId, JSON.stringify(outlineOf(mail)));
        if ((await connection.query(sql`${written} RETURNING id`)).length === 0) throw notFound();
        await storeRaw(connection, id, raw, 'draft');
        await retireCopy(connection, id);
        await addCopy(connection, id, copy);
        return this.summary(grant, sql`draft.id = ${id}`, connection);
      };
      return this.turns
        .take(() => database.transaction(store), signal, grant.id)
        .catch((error: unknown) => {
          throw errorCode(error) === FOREIGN_KEY_VIOLATION
            ? new Problem('not_found', 'The account has just been erased.')
            : error;
        });
    });
  }

  private async summary(
    { isOwner }: Grant,
    which: Sql,
    database: Queryable = this.store.database,
  ): Promise<DraftSummary> {
    const [summary] = await summariesOf(database, which, { most: 1, isOwner });
    if (!summary) throw notFound();
    return summary;
  }

  /** This and the next give conditions on `draft`. */
  private async one(grant: Grant, id: string, signal: AbortSignal): Promise<Sql> {
    const withinReach = await this.withinReach(grant, signal);
    if (!z.guid().safeParse(id).success) throw notFound();
    return sql`draft.id = ${id} AND ${withinReach}`;
  }

  private async withinReach(grant: Grant, signal: AbortSignal): Promise<Sql> {
    demandAction(grant, 'draft');
    const { accounts } = await this.provider.accounts(grant, { kind: 'all' }, signal);
    return sql`draft.user_id = ${grant.userId} AND draft.account_id = ANY(${accounts.map(({ id }) => id)}::uuid[])
      ${grant.isOwner ? sql`` : sql`AND draft.grant_id = ${grant.id}`}`;
  }
}

const authorOf = ({ isOwner, id }: Grant): string | null => (isOwner ? null : id);

/** Each may be kept once, or a small request could make a draft of any size. */
function filesAfter(had: DraftMail['attachments'], wanted: ChangedDraft['attachments']): DraftMail['attachments'] {
  const left = new Map(had.entries());
  return wanted.map((file, index) => {
    if (!('keep' in file)) return file;
    const kept = left.get(file.keep);
    if (!kept) throw new Problem('invalid_request', `attachments.${index}: the draft has no such file to keep.`);
    left.delete(file.keep);
    return kept;
  });
}

/** False if `which` does not select the draft. */
async function remove(connection: Queryable, id: string, which: Sql): Promise<boolean> {
  if ((await connection.query(sql`SELECT FROM draft WHERE ${which} FOR UPDATE`)).length === 0) return false;
  await retireCopy(connection, id);
  await connection.query(sql`DELETE FROM draft WHERE id = ${id}`);
  return true;
}
