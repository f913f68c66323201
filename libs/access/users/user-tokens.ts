import { z } from 'zod';
import { digestOf, newToken, Notifications, type PrismaClient, type Store } from '#platform/database';
import { Problem } from '#platform/problems';

export const SESSION_SECONDS = 30 * 24 * 3600;

export const TOKEN_VIEW = z.object({
  id: z.string(),
  name: z.string().nullable(),
  createdAt: z.iso.datetime(),
  expiresAt: z.iso.datetime().nullable(),
});
export interface TokenView {
  id: string;
  name: string | null;
  createdAt: Date;
  expiresAt: Date | null;
}

export const SESSION_VIEW = z.object({
  id: z.string(),
  current: z.boolean().describe('It is the one that asks.'),
  userAgent: z.string().nullable(),
  ip: z.string().nullable().describe('Where it was opened from.'),
  createdAt: z.iso.datetime(),
});
export type SessionView = z.output<typeof SESSION_VIEW>;

const VIEW = { id: true, name: true, createdAt: true, expiresAt: true };

/** Sessions and personal tokens. Each is shown once, and stored as a digest. */
export class UserTokens {
  private readonly prisma: PrismaClient;

  constructor(private readonly store: Store) {
    this.prisma = store.control.prisma;
  }

  async openSession(userId: string, { ip, userAgent }: { ip: string; userAgent?: string }): Promise<string> {
    const token = newToken('ps');
    const expiresAt = new Date(Date.now() + SESSION_SECONDS * 1000);
    const data = { userId, kind: 'session', digest: digestOf(token), expiresAt, ip, name: userAgent?.slice(0, 300) };
    await this.prisma.userToken.create({ data });
    return token;
  }

  /** Newest first. */
  async listSessions(userId: string, currentId: string | undefined): Promise<SessionView[]> {
    const where = { userId, kind: 'session', expiresAt: { gt: new Date() } };
    const sessions = await this.prisma.userToken.findMany({ where, orderBy: { createdAt: 'desc' } });
    return sessions.map(({ id, name, ip, createdAt }) => {
      return { id, current: id === currentId, userAgent: name, ip, createdAt: createdAt.toISOString() };
    });
  }

  async createPersonal(
    userId: string,
    name: string,
    expiresAt?: string | null,
  ): Promise<TokenView & { token: string }> {
    const token = newToken('pt');
    const data = {
      userId,
      kind: 'personal',
      name,
      digest: digestOf(token),
      expiresAt: expiresAt ? new Date(expiresAt) : null,
    };
    return { ...(await this.prisma.userToken.create({ data, select: VIEW })), token };
  }

  listPersonal(userId: string): Promise<TokenView[]> {
    return this.prisma.userToken.findMany({
      where: { userId, kind: 'personal' },
      select: VIEW,
      orderBy: { createdAt: 'asc' },
    });
  }

  async end(userId: string, id: string): Promise<void> {
    const ended =
      z.guid().safeParse(id).success && (await this.prisma.userToken.deleteMany({ where: { id, userId } })).count > 0;
    if (!ended) throw new Problem('not_found', 'There is no token with this id.');
    await this.store.control.query(Notifications.statement('access'));
  }
}
