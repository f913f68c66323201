import { z } from 'zod';
import { sql, type Queryable, type Sql } from '#platform/database';
import { Problem } from '#platform/problems';

const ACTIONS = [
  'read',
  'changes',
  'observe',
  'write',
  'deliver',
  'granted',
  'narrowed',
  'confirmed',
  'revoked',
  'approved',
  'rejected',
] as const;
export type AuditAction = (typeof ACTIONS)[number];

export const AUDIT_ENTRY = z.object({
  at: z.iso.datetime(),
  grant: z.string(),
  app: z.string(),
  action: z.enum(ACTIONS),
  path: z.string().nullable(),
  outcome: z.enum(['allowed', 'refused']),
  code: z.string().nullable().describe("A refusal's code."),
  ip: z.string().nullable(),
});
export type AuditView = z.output<typeof AUDIT_ENTRY>;

export const DAY_OF_ACTIVITY = z.object({ day: z.iso.date().describe('In UTC.'), allowed: z.int(), refused: z.int() });
export type DayOfActivity = z.output<typeof DAY_OF_ACTIVITY>;

export interface AuditEntry {
  grantId: string;
  action: AuditAction;
  path?: string | null;
  refusal?: string;
  ip?: string;
}

const BY_THE_OWNER: readonly AuditAction[] = ['granted', 'narrowed', 'confirmed', 'revoked', 'approved', 'rejected'];

/** What each grant did and was refused. It holds no message content, and no word that a caller searched for. */
export class Audit {
  private waiting: { entries: AuditEntry[]; written: Promise<void> } | undefined;
  private writing: Promise<unknown> = Promise.resolve();

  constructor(private readonly database: Queryable) {}

  /** Resolves once the entry is durable. Entries that come during a write share the next one. */
  record(entry: AuditEntry): Promise<void> {
    if (!this.waiting) {
      const entries: AuditEntry[] = [];
      const written = this.writing.then(() => {
        this.waiting = undefined;
        return writeAudit(this.database, entries);
      });
      this.writing = written.catch(() => undefined);
      this.waiting = { entries, written };
    }
    this.waiting.entries.push(entry);
    return this.waiting.written;
  }

  /** A delivery is noted before it starts, so that none can go unnoted. This corrects the entry of one that failed. */
  async markUndelivered({ grantId, path }: Pick<AuditEntry, 'grantId' | 'path'>): Promise<void> {
    await this.database.query(sql`
      UPDATE audit_entry SET refusal = 'undelivered' WHERE id = (
        SELECT id FROM audit_entry
        WHERE grant_id = ${grantId} AND action = 'deliver' AND path IS NOT DISTINCT FROM ${path} AND refusal IS NULL
        ORDER BY id DESC LIMIT 1 FOR UPDATE SKIP LOCKED)`);
  }

  /** Newest first. */
  async list(
    userId: string,
    { grant, cursor, limit }: { grant?: string; cursor?: string; limit: number },
  ): Promise<{ items: AuditView[]; next: string | null }> {
    const grants = await this.grantsOf(userId, grant);
    const rows = await this.database.query<Omit<AuditView, 'at' | 'outcome'> & { id: number; at: Date }>(sql`
      SELECT entry.id, at, app_grant.id AS "grant", app, action, path, refusal AS code, ip
      FROM (SELECT id, app FROM app_grant WHERE ${grants}) app_grant,
        LATERAL (SELECT * FROM audit_entry WHERE grant_id = app_grant.id ${cursor ? sql`AND id < ${cursor}` : sql``}
          ORDER BY id DESC LIMIT ${limit + 1}) entry
      ORDER BY entry.id DESC LIMIT ${limit + 1}`);
    return {
      items: rows.slice(0, limit).map(({ id, at, ...entry }) => ({
        at: at.toISOString(),
        ...entry,
        outcome: entry.code ? 'refused' : 'allowed',
      })),
      next: rows.length > limit ? String(rows[limit - 1]?.id) : null,
    };
  }

  /** What apps did on each of the last days, today included. Oldest first. */
  async activity(userId: string, { grant, days }: { grant?: string; days: number }): Promise<DayOfActivity[]> {
    const grants = await this.grantsOf(userId, grant);
    return this.database.query<DayOfActivity>(sql`
      WITH counted AS (
        SELECT current_date - at::date AS age, count(*) - count(refusal) AS allowed, count(refusal) AS refused
        FROM audit_entry
        WHERE grant_id IN (SELECT id FROM app_grant WHERE ${grants})
          AND at >= current_date - ${days - 1}::int AND action <> ALL(${BY_THE_OWNER}::text[])
        GROUP BY age)
      SELECT to_char(current_date - age, 'YYYY-MM-DD') AS day, coalesce(allowed, 0) AS allowed, coalesce(refused, 0) AS refused
      FROM generate_series(0, ${days - 1}::int) age LEFT JOIN counted USING (age) ORDER BY age DESC`);
  }

  /** A condition on `app_grant`: one of the user's grants, or all of them. */
  private async grantsOf(userId: string, grant: string | undefined): Promise<Sql> {
    if (grant === undefined) return sql`user_id = ${userId}`;
    const one = sql`user_id = ${userId} AND id::text = ${grant}`;
    if ((await this.database.query(sql`SELECT FROM app_grant WHERE ${one}`)).length > 0) return one;
    throw new Problem('not_found', 'There is no grant with this id.');
  }
}

/** Writes entries at once. Inside a transaction, they commit with what they tell of. */
export async function writeAudit(database: Queryable, entries: readonly AuditEntry[]): Promise<void> {
  const used = entries.filter(({ action, refusal }) => !refusal && !BY_THE_OWNER.includes(action));
  // A grant that is locked is being noted or changed by someone else, and waiting for it could deadlock.
  // One that has gone with its user must not fail the entries of others.
  await database.query(sql`
      WITH noted AS (
        UPDATE app_grant SET last_used_at = now() WHERE id IN (
          SELECT id FROM app_grant WHERE id = ANY(${used.map(({ grantId }) => grantId)}::uuid[])
            AND (last_used_at IS NULL OR last_used_at < now() - interval '5 s') FOR NO KEY UPDATE SKIP LOCKED))
      INSERT INTO audit_entry (grant_id, action, path, refusal, ip)
      SELECT * FROM json_to_recordset(${JSON.stringify(entries)}) AS entry ("grantId" uuid, action text, path text, refusal text, ip text)
      WHERE "grantId" IN (SELECT id FROM app_grant WHERE id = ANY(${entries.map(({ grantId }) => grantId)}::uuid[]) FOR KEY SHARE)`);
}
