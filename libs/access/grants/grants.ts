import { z } from 'zod';
import {
  criteriaOf,
  hidesSecrets,
  isJunkTrashOrDrafts,
  MAX_SEARCHES_OF_A_USER,
  namedAccount,
  namesFolder,
  narrow,
  ownerGrant,
  parseRulePath,
  readStoredExceptions,
  readStoredRules,
  readStoredWriteLimits,
  revokePath,
  storedSearches,
  writeLimitsOf,
  type Criteria,
  type Rule,
  type Terms,
  type WriteLimits,
} from '#model/grants';
import { digestOf, newToken, type GrantRow, type Prisma, type PrismaClient, type Store } from '#platform/database';
import { Problem } from '#platform/problems';
import { loadReach } from '#provider';
import type { GrantView, Narrowing, NewGrant } from './grant-schemas.ts';

/** Prisma would give up after two seconds without a connection, or five in all. */
const PATIENT = { maxWait: 60_000, timeout: 60_000 };

const BINDING = { id: true, name: true, messageKind: true };

/** What owners do with their grants. Every method takes the owner's id first, and reaches no one else's. */
export class Grants {
  private readonly prisma: PrismaClient;

  constructor(private readonly store: Store) {
    this.prisma = store.database.prisma;
  }

  async create(
    userId: string,
    { app, actions = [], expiresAt = null, ...others }: NewGrant,
  ): Promise<GrantView & { hash: string }> {
    const terms = await this.bound(userId, { ...others, actions, expiresAt });
    await this.demandRoomForSearches(userId, terms);
    return this.issue(userId, { app }, terms);
  }

  /** An owner's own terms, with the accounts that they name bound. */
  async bound<Given extends Pick<Terms, 'rules' | 'except'>>(userId: string, terms: Given): Promise<Given> {
    const accounts = await this.prisma.account.findMany({ where: { userId }, select: BINDING });
    bindAll('except', terms.except ?? [], accounts);
    return { ...terms, rules: bindAll('rules', terms.rules, accounts) };
  }

  /**
   * `terms` are bound already. The hash is in this answer and nowhere else: only its digest is stored.
   * What `before` writes commits with the grant, and if it throws there is none.
   */
  async issue(
    userId: string,
    holder: { id?: string; app: string; clientId?: string; origin?: string | null },
    terms: Terms,
    before?: (transaction: Prisma.TransactionClient) => Promise<void>,
  ): Promise<GrantView & { hash: string }> {
    const hash = newToken('pg');
    const audit = { create: { action: 'granted' } };
    const data = { ...holder, userId, hashDigest: digestOf(hash), ...toColumns(terms), audit };
    const grant = await this.prisma.$transaction(async (transaction) => {
      await before?.(transaction);
      return transaction.grant.create({ data });
    }, PATIENT);
    return { ...toView(grant), hash };
  }

  async list(userId: string): Promise<GrantView[]> {
    return (
      await this.prisma.grant.findMany({ where: { userId, revokedAt: null }, orderBy: { createdAt: 'asc' } })
    ).map(toView);
  }

  async narrow(userId: string, id: string, narrowing: Narrowing): Promise<GrantView> {
    const grant = await this.find(userId, id);
    if (grant.revokedAt) throw new Problem('conflict', 'The grant is revoked.');
    const terms = await this.narrowed(userId, termsOf(grant), narrowing);
    await this.demandRoomForSearches(userId, terms, id);
    if (!(await this.replace(grant, toColumns(terms), 'narrowed'))) return this.narrow(userId, id, narrowing);
    return toView(await this.find(userId, id));
  }

  /** Lets a grant that came from a backup work again. */
  async confirm(userId: string, id: string): Promise<GrantView> {
    const grant = await this.find(userId, id);
    if (grant.revokedAt) throw new Problem('conflict', 'The grant is revoked.');
    if (grant.suspended && !(await this.replace(grant, { suspended: false }, 'confirmed')))
      return this.confirm(userId, id);
    return toView(await this.find(userId, id));
  }

  /** The whole grant, or only its rules at or below `path`. A grant with no rule left is revoked whole. */
  async revoke(userId: string, id: string, path?: string): Promise<void> {
    const grant = await this.find(userId, id);
    if (grant.revokedAt) return;
    const privateAccounts = await this.store.control.prisma.account.findMany({
      where: { userId, private: true },
      select: { name: true },
    });
    const isPrivate = (account: string): boolean => privateAccounts.some(({ name }) => name === account);
    const rules = path === undefined ? [] : revokePath(termsOf(grant).rules, path, isPrivate);
    const data = rules.length > 0 ? toColumns({ ...termsOf(grant), rules }) : { revokedAt: new Date() };
    if (!(await this.replace(grant, data, 'revoked', path))) await this.revoke(userId, id, path);
  }

  /** An app's request with the accounts that it names bound to this user's. A rule for one that they lack is dropped. */
  async boundFor(userId: string, asked: Terms): Promise<Terms> {
    const accounts = await this.prisma.account.findMany({ where: { userId }, select: BINDING });
    return { ...asked, rules: bind(asked.rules, accounts).filter((rule) => !isUnbound(rule)) };
  }

  /** `current` with the narrowing applied, which is refused if it would allow anything more. */
  async narrowed(userId: string, current: Terms, { rules, ...others }: Narrowing): Promise<Terms> {
    const { accounts, now } = await loadReach(this.store.control, ownerGrant(userId));
    const bound = rules && bindAll('rules', rules, accounts);
    // An exception outlives its account.
    const isNew = ({ path }: Criteria): boolean => !current.except?.some((each) => each.path === path);
    bindAll('except', others.except?.filter(isNew) ?? [], accounts);
    const narrowed = narrow(
      current,
      { ...current, ...others, rules: bound ?? [] },
      {
        now,
        isPrivate: (accountId) => accounts.some((account) => account.id === accountId && account.private),
        namesJunkTrashOrDrafts: ({ accountId, folders = [] }) =>
          accounts
            .filter(({ id }) => accountId === undefined || id === accountId)
            .some((account) =>
              account.folders.some(({ path, role }) => isJunkTrashOrDrafts(role) && namesFolder(folders, path)),
            ),
      },
    );
    return bound ? narrowed : { ...narrowed, rules: current.rules };
  }

  /** `id` is that of the grant which these terms replace. */
  async demandRoomForSearches(userId: string, terms: Terms, id?: string): Promise<void> {
    if (storedSearches([terms]).length === 0) return;
    const others = await this.store.control.prisma.grant.findMany({
      where: { userId, revokedAt: null, id: { not: id }, OR: [{ expiresAt: null }, { expiresAt: { gt: new Date() } }] },
      select: { rules: true, except: true },
    });
    if (storedSearches([...others, terms]).length <= MAX_SEARCHES_OF_A_USER) return;
    const detail = `q: your grants may have ${MAX_SEARCHES_OF_A_USER} different searches in all. Join some with OR, or revoke a grant.`;
    throw new Problem('limit_exceeded', detail);
  }

  /** False if another change came between. Writing over it could bring back what it took away. */
  private replace(
    { id, revision }: GrantRow,
    data: Prisma.GrantUpdateManyMutationInput,
    action: 'narrowed' | 'confirmed' | 'revoked',
    path?: string,
  ): Promise<boolean> {
    return this.store.control.prisma.$transaction(async (transaction) => {
      const { count } = await transaction.grant.updateMany({
        where: { id, revision },
        data: { ...data, revision: revision + 1 },
      });
      if (count === 0) return false;
      if (data.revokedAt) await transaction.webhook.deleteMany({ where: { grantId: id } });
      await transaction.auditEntry.create({ data: { grantId: id, action, path } });
      await transaction.$executeRaw`SELECT pg_notify('access', '')`;
      return true;
    }, PATIENT);
  }

  private async find(userId: string, id: string): Promise<GrantRow> {
    const { prisma } = this.store.control;
    const grant = z.guid().safeParse(id).success ? await prisma.grant.findFirst({ where: { id, userId } }) : null;
    if (!grant) throw new Problem('not_found', 'There is no grant with this id.');
    return grant;
  }
}

const accountNamedBy = (rule: Rule): string | null => namedAccount(parseRulePath(rule.path).scope);
const isUnbound = (rule: Rule): boolean => accountNamedBy(rule) !== null && rule.accountId === undefined;

type Bindable = Record<keyof typeof BINDING, string>;

/** A misspelt account is refused, since it would show nothing in a rule, and hide nothing in an exception. */
function bindAll(field: 'rules' | 'except', rules: readonly Rule[], accounts: readonly Bindable[]): Rule[] {
  const bound = bind(rules, accounts);
  const missing = bound.find(isUnbound);
  if (missing)
    throw new Problem('invalid_request', `${field}: there is no account named "${accountNamedBy(missing)}".`);
  return bound;
}

function bind(rules: readonly Rule[], accounts: readonly Bindable[]): Rule[] {
  return rules.map((rule) => {
    const { kind, account } = parseRulePath(rule.path).scope;
    return {
      ...rule,
      accountId: accounts.find(({ name, messageKind }) => name === account && messageKind === kind)?.id,
    };
  });
}

function termsOf({ rules, except, access, actions, secrets, contacts, expiresAt, writeLimits }: GrantRow): Terms {
  return {
    rules: readStoredRules(rules),
    except: readStoredExceptions(except),
    access,
    actions,
    secrets,
    contacts,
    expiresAt: expiresAt?.toISOString() ?? null,
    ...readStoredWriteLimits(writeLimits),
  } as Terms;
}

type TermColumns = Pick<Prisma.GrantCreateInput, Exclude<keyof Terms, keyof WriteLimits> | 'writeLimits'>;

function toColumns({
  rules,
  except = [],
  access,
  actions,
  secrets,
  contacts,
  expiresAt,
  ...others
}: Terms): TermColumns {
  return {
    writeLimits: writeLimitsOf(others),
    rules: rules as unknown as Prisma.InputJsonValue,
    except: except as unknown as Prisma.InputJsonValue,
    access,
    actions: [...new Set(actions)],
    secrets,
    contacts,
    expiresAt: expiresAt ? new Date(expiresAt) : null,
  };
}

/** Terms as their owner sees them, without what binds them inside Postern. */
export function publicTerms({ rules, except = [], ...others }: Terms): Required<Terms> {
  return {
    rules: rules.map(criteriaOf),
    except,
    ...others,
    secrets: hidesSecrets(others) ? 'hide' : 'show',
    contacts: others.contacts ?? false,
    ...writeLimitsOf(others),
  };
}

function toView(grant: GrantRow): GrantView {
  const { id, app, origin, suspended, createdAt, lastUsedAt } = grant;
  return {
    id,
    app,
    origin,
    suspended,
    ...publicTerms(termsOf(grant)),
    createdAt: createdAt.toISOString(),
    lastUsedAt: lastUsedAt?.toISOString() ?? null,
  };
}
