import { hash, verify } from '@node-rs/argon2';
import { z } from 'zod';
import {
  digestOf,
  LOCKS,
  newToken,
  Notifications,
  sql,
  unlessTaken,
  type Database,
  type PrismaClient,
  type Store,
  type User,
} from '#platform/database';
import { atField, errorCode, Problem } from '#platform/problems';
import { KeyedSemaphore } from '#platform/timing';
import { Throttle, type AttemptLimit } from '../budget/rate-limits.ts';

/** Kept in lower case, so that two users cannot differ by case alone. */
export const USER_NAME = z
  .string()
  .trim()
  .toLowerCase()
  .min(1)
  .max(100, { abort: true })
  .refine((name) => /^[\p{L}\p{N}][\p{L}\p{N}._@+-]*$/u.test(name), 'may have letters, digits and . _ @ + -');
export const PASSWORD = z.string().min(8, 'must have 8 characters or more').max(1024);
export const USER_VIEW = z.object({ name: z.string(), admin: z.boolean() });
export type UserView = z.output<typeof USER_VIEW>;

/** The first stops a guesser. The others stop one who has many addresses, or who tries many names. */
const FROM_ONE_PLACE: AttemptLimit = { what: 'failed log-ins to a name from one address', most: 10, minutes: 15 };
const TO_ONE_NAME: AttemptLimit = { what: 'failed log-ins to a name', most: 100, minutes: 60 };
const FROM_ONE_ADDRESS: AttemptLimit = { what: 'failed log-ins from one address', most: 100, minutes: 15 };
const SET_UP_LINK_MS = 24 * 3600_000;

/** Hashing runs on Node's four pool threads, which compression and DNS need too. */
const hashing = new KeyedSemaphore(2);

// The library's defaults are Argon2id with 19 MiB and two passes. Keyboards differ in how they compose accents.
const hashPassword = (password: string): Promise<string> => hashing.take(() => hash(password.normalize('NFKC')));
const isPassword = (password: string, hashed: string): Promise<boolean> =>
  hashing.take(() => verify(hashed, password.normalize('NFKC')));
const toView = ({ name, admin }: User): UserView => ({ name, admin });

/** The first user, made as `admin` when there is none. */
export async function firstUserId(database: Database): Promise<string> {
  const [first] = await database.query<{ id: string }>(sql`SELECT id FROM app_user ORDER BY created_at LIMIT 1`);
  if (first) return first.id;
  await database.transaction(async (connection) => {
    await connection.query(sql`SELECT pg_advisory_xact_lock(${LOCKS.firstUser}, 0)`);
    await connection.query(sql`
      INSERT INTO app_user (id, name, admin) SELECT gen_random_uuid(), 'admin', true WHERE NOT EXISTS (SELECT FROM app_user)`);
  });
  return firstUserId(database);
}

export class Users {
  private readonly prisma: PrismaClient;
  private readonly throttle: Throttle;
  private decoy: Promise<string> | undefined;

  constructor(private readonly store: Store) {
    this.prisma = store.control.prisma;
    this.throttle = new Throttle(store.control);
  }

  /** A token for the set-up link, or null once the first user has a password. */
  async offerSetUp(): Promise<string | null> {
    if ((await this.prisma.user.findFirst({ orderBy: { createdAt: 'asc' } }))?.passwordHash) return null;
    const token = newToken('pu');
    const expiresAt = new Date(Date.now() + SET_UP_LINK_MS);
    await this.prisma.userToken.create({ data: { kind: 'setup', digest: digestOf(token), expiresAt } });
    return token;
  }

  /** Names the first user, and gives them their password. What the `postern` command has added stays theirs. */
  async setUp(token: string, name: string, password: string): Promise<string> {
    const spent = new Problem(
      'unauthorized',
      'This set-up link is used or too old. Log in, or restart Postern for a new one.',
    );
    const where = { kind: 'setup', digest: digestOf(token), expiresAt: { gt: new Date() } };
    if ((await this.prisma.userToken.count({ where })) === 0) throw spent;
    const id = await firstUserId(this.store.control);
    const data = { name, passwordHash: await hashPassword(password) };
    const { count } = await unlessTaken(
      this.prisma.user.updateMany({ where: { id, passwordHash: null }, data }),
      nameIsTaken(name),
    );
    await this.prisma.userToken.deleteMany({ where: { kind: 'setup' } });
    if (count === 0) throw spent;
    return id;
  }

  async create(name: string, password: string, admin: boolean): Promise<UserView> {
    const data = { name, admin, passwordHash: await hashPassword(password) };
    return toView(await unlessTaken(this.prisma.user.create({ data }), nameIsTaken(name)));
  }

  async list(): Promise<UserView[]> {
    return (await this.prisma.user.findMany({ orderBy: { createdAt: 'asc' } })).map(toView);
  }

  async get(id: string): Promise<UserView> {
    return toView(await this.prisma.user.findUniqueOrThrow({ where: { id } }));
  }

  /** The id of a user who may be erased. The first may not: the server's own tokens would then act as the next. */
  async erasable(name: string): Promise<string> {
    const { id } = await this.named(name);
    if (id === (await firstUserId(this.store.control))) {
      throw new Problem('conflict', 'The first user cannot be erased. Erase their accounts instead.');
    }
    return id;
  }

  /** The user's id. An unknown name takes as long, and gets the same answer, as a wrong password. */
  async logIn(name: string, password: string, ip: string): Promise<string> {
    const counters = [
      [FROM_ONE_ADDRESS, ip],
      [FROM_ONE_PLACE, `${name} ${ip}`],
      [TO_ONE_NAME, name],
    ] as const;
    for (const [allowance, by] of counters) await this.throttle.count(allowance, by);
    const user = await this.prisma.user.findUnique({ where: { name } });
    const decoy = await (this.decoy ??= hashPassword(newToken('decoy')));
    if (!(await isPassword(password, user?.passwordHash ?? decoy)) || !user) {
      throw new Problem('unauthorized', 'The name or the password is wrong.');
    }
    for (const [allowance, by] of counters) await this.throttle.forgive(allowance, by);
    return user.id;
  }

  /** For a change that a stolen session must not be enough for. */
  async confirmPassword(id: string, password: string, ip: string): Promise<void> {
    await this.logIn((await this.get(id)).name, password, ip).catch((error: unknown) => {
      throw errorCode(error) === 'unauthorized' ? new Problem('forbidden', 'it is not the present password.') : error;
    });
  }

  async idOf(name: string): Promise<string> {
    return (await this.named(name)).id;
  }

  /** Ends the user's other sessions. */
  async changePassword(
    id: string,
    passwords: { current: string; password: string },
    from: { ip: string; tokenId?: string },
  ): Promise<void> {
    await this.confirmPassword(id, passwords.current, from.ip).catch(atField('current'));
    await this.setPassword(id, passwords.password, { kind: 'session', id: { not: from.tokenId } });
  }

  /** Ends all the user's sessions and personal tokens, since whoever took the account may have made some. */
  async resetPassword(name: string, password: string): Promise<void> {
    await this.setPassword((await this.named(name)).id, password, {});
    await this.throttle.reset(TO_ONE_NAME, name);
  }

  private async named(name: string): Promise<User> {
    const user = await this.prisma.user.findUnique({ where: { name } });
    if (!user) throw new Problem('not_found', `There is no user named "${name}".`);
    return user;
  }

  private async setPassword(id: string, password: string, ending: object): Promise<void> {
    const passwordHash = await hashPassword(password);
    await this.prisma.user.update({ where: { id }, data: { passwordHash, tokens: { deleteMany: ending } } });
    await this.store.control.query(Notifications.statement('access'));
  }
}

const nameIsTaken = (name: string): string => `There is already a user named "${name}".`;
