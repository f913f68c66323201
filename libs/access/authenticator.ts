import { timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import { ownerGrant, readStoredExceptions, readStoredRules, readStoredWriteLimits, type Grant } from '#model/grants';
import { digestOf, sql, type Database, type Queryable, type Secrets, type Sql } from '#platform/database';
import { Problem } from '#platform/problems';
import { firstUserId } from './users/users.ts';
import { openView, sealView, type View } from './users/view-tokens.ts';

export interface Caller {
  grant: Grant;
  /**
   * `local` is the token that the server leaves in its data folder, and `setting` is POSTERN_ADMIN_TOKEN.
   * `view` is an owner who only reads, as themselves or through one of their grants.
   */
  via: 'grant' | 'session' | 'personal' | 'local' | 'setting' | 'view';
  isAdministrator: boolean;
  /** For a session or a personal token, and for a view that one of them made. */
  tokenId?: string;
  /** A grant that is revoked, expired or suspended. It is recognised only so that its refusal can be audited. */
  hasEnded?: boolean;
}

export const unauthorized = (): Problem =>
  new Problem('unauthorized', 'The token is unknown, revoked, expired, or suspended after a restore. Ask its owner.');

export const GRANT_IS_VALID = sql`(revoked_at IS NULL AND NOT suspended AND (expires_at IS NULL OR expires_at > now()))`;
export const TOKEN_IS_VALID = sql`(expires_at IS NULL OR expires_at > now())`;

export async function loadGrantCallers(database: Queryable, where: Sql): Promise<Caller[]> {
  const rows = await database.query<Omit<Grant, 'isOwner'> & { valid: boolean; limits: unknown }>(sql`
    SELECT id, user_id AS "userId", revision, access, actions, secrets, contacts, rules, exceptions AS "except", write_limits AS limits,
      ${GRANT_IS_VALID} AS valid
    FROM app_grant WHERE ${where}`);
  return rows.map(({ valid, limits, ...grant }) => ({
    grant: {
      ...grant,
      ...readStoredWriteLimits(limits),
      rules: readStoredRules(grant.rules),
      except: readStoredExceptions(grant.except),
      isOwner: false,
    },
    via: 'grant',
    isAdministrator: false,
    hasEnded: !valid,
  }));
}

/** The same caller, under a grant as it now stands. A view never gets the grant's actions. */
export function under(caller: Caller, grant: Grant): Caller {
  return { ...caller, grant: caller.via === 'view' ? { ...grant, actions: [] } : grant };
}

interface FixedToken {
  via: Caller['via'];
  digest: Buffer;
  /** Stands for it in a view, which so ends when the token is replaced. */
  tag: string;
}

/** Asks the database every time, so that a revocation holds from its commit on, on every gateway. */
export class Authenticator {
  /** The same, on the connections that are kept for taking access away. */
  readonly urgent: Authenticator;
  private readonly fixed: FixedToken[];

  constructor(
    private readonly database: Database,
    private readonly secrets: Secrets,
    { local, setting }: { local?: string; setting?: string },
    control?: Database,
  ) {
    this.urgent = control ? new Authenticator(control, secrets, { local, setting }) : this;
    const tokens = [
      ['local', local],
      ['setting', setting],
    ] as const;
    this.fixed = tokens.flatMap(([via, token]) =>
      token ? { via, digest: digestOf(token), tag: secrets.tag(`view ${token}`) } : [],
    );
  }

  async byBearerToken(token: string): Promise<Caller | null> {
    const digest = digestOf(token);
    const fixed = this.fixed.find((known) => timingSafeEqual(known.digest, digest));
    if (fixed) return this.byFixed(fixed);
    const view = openView(this.secrets, token);
    if (view) return this.byView(view);
    return (await this.byHash(token)) ?? this.byUserToken(token);
  }

  async byHash(hash: string): Promise<Caller | null> {
    return (await loadGrantCallers(this.database, sql`hash_digest = ${digestOf(hash)}`))[0] ?? null;
  }

  async byGrantId(id: string): Promise<Caller | null> {
    return (await loadGrantCallers(this.database, sql`id = ${id}`))[0] ?? null;
  }

  byUserToken(token: string): Promise<Caller | null> {
    return this.byUserTokenWhere(sql`digest = ${digestOf(token)}`);
  }

  /** A token that reads what the owner does, or what one of their grants does, for as long as both last. */
  async issueView({ grant, via, tokenId }: Caller, grantId?: string): Promise<string> {
    const maker = tokenId ?? this.fixed.find((each) => each.via === via)?.tag;
    if (!maker || via === 'view') throw new Error('Only an owner makes a view.');
    if (grantId !== undefined) {
      const [app] = await loadGrantCallers(this.database, sql`user_id = ${grant.userId} AND id::text = ${grantId}`);
      if (!app) throw new Problem('not_found', 'There is no grant with this id.');
      if (app.hasEnded) {
        throw new Problem('conflict', 'The grant sees nothing: it is revoked, expired, or suspended after a restore.');
      }
    }
    return sealView(this.secrets, { maker, grantId });
  }

  /** One that has ended is nobody, so that not even its refusal is put down to the app. */
  private async byView({ maker, grantId }: View): Promise<Caller | null> {
    const fixed = this.fixed.find(({ tag }) => tag === maker);
    if (!fixed && !z.guid().safeParse(maker).success) return null;
    const owner = await (fixed ? this.byFixed(fixed) : this.byUserTokenWhere(sql`user_token.id = ${maker}`));
    if (!owner) return null;
    const seer = grantId === undefined ? owner : await this.byGrantId(grantId);
    if (!seer || seer.hasEnded) return null;
    return under({ ...owner, via: 'view', isAdministrator: false }, seer.grant);
  }

  private async byFixed({ via }: FixedToken): Promise<Caller> {
    return { grant: ownerGrant(await firstUserId(this.database)), via, isAdministrator: true };
  }

  private async byUserTokenWhere(where: Sql): Promise<Caller | null> {
    const [found] = await this.database.query<{
      id: string;
      userId: string;
      kind: 'session' | 'personal';
      admin: boolean;
    }>(sql`
      SELECT user_token.id, user_id AS "userId", kind, admin FROM user_token JOIN app_user ON app_user.id = user_id
      WHERE ${where} AND ${TOKEN_IS_VALID}`);
    return found
      ? { grant: ownerGrant(found.userId), via: found.kind, isAdministrator: found.admin, tokenId: found.id }
      : null;
  }
}
