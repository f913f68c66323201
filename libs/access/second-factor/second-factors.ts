import { z } from 'zod';
import { Notifications, type PrismaClient, type Store } from '#platform/database';
import { Problem } from '#platform/problems';
import { Throttle, type AttemptLimit } from '../budget/rate-limits.ts';
import { Passkeys } from './passkeys.ts';
import { issueRecoveryCodes, spendRecoveryCode } from './recovery-codes.ts';
import type { NewPasskey, NewTotp, Proof, RecoveryCodes, SecondFactorView } from './schemas.ts';
import { saveTotp, spendTotp } from './totp.ts';

/** Only someone with the password gets this far. Passkeys and recovery codes still work once they have used these up. */
const WRONG_CODES: AttemptLimit[] = [
  { what: 'wrong codes', most: 5, minutes: 5 },
  { what: 'wrong codes in a day', most: 20, minutes: 24 * 60 },
];

/** The session or token that asks for a change. */
interface Asker {
  userId: string;
  tokenId?: string;
}

/** What a user must show besides the password. Its callers have checked that password. */
export class SecondFactors {
  readonly passkeys: Passkeys;
  private readonly prisma: PrismaClient;
  private readonly throttle: Throttle;

  constructor(private readonly store: Store) {
    this.prisma = store.control.prisma;
    this.passkeys = new Passkeys(this.prisma);
    this.throttle = new Throttle(store.control);
  }

  async of(userId: string): Promise<SecondFactorView> {
    const include = { passkeys: { orderBy: { createdAt: 'asc' } } } as const;
    const user = await this.prisma.user.findUniqueOrThrow({ where: { id: userId }, include });
    return {
      totp: user.totpSecret !== null,
      passkeys: user.passkeys.map(({ id, name, origin, createdAt, lastUsedAt }) => {
        return { id, name, origin, createdAt: createdAt.toISOString(), lastUsedAt: lastUsedAt?.toISOString() ?? null };
      }),
      recoveryCodesLeft: user.recoveryCodes.length,
    };
  }

  /** Refuses a log-in that lacks the factor which its user has set. The refusal says how to give it. */
  async demand(userId: string, { code, passkey }: Proof, origin: string): Promise<void> {
    const factors = await this.of(userId);
    if (!isSet(factors) || (passkey && (await this.passkeys.verify(userId, passkey)))) return;
    if (code !== undefined && (await this.spend(userId, code))) return;
    const wrong = passkey ? 'passkey: was not accepted.' : code !== undefined && 'code: is wrong, or has been used.';
    throw new Problem('second_factor', wrong || 'This user has a second factor. Give "code" or "passkey" too.', {
      totp: factors.totp,
      passkeyOptions: await this.passkeys.optionsToLogIn(userId, origin),
    });
  }

  addTotp(asker: Asker, totp: NewTotp): Promise<RecoveryCodes> {
    return this.adding(asker, () => saveTotp(this.store, asker.userId, totp));
  }

  addPasskey(asker: Asker, origin: string, passkey: NewPasskey): Promise<RecoveryCodes> {
    return this.adding(asker, () => this.passkeys.add(asker.userId, origin, passkey));
  }

  async removeTotp(userId: string): Promise<void> {
    await this.prisma.user.update({ where: { id: userId }, data: { totpSecret: null } });
    await this.dropNeedlessCodes(userId);
  }

  async removePasskey(userId: string, id: string): Promise<void> {
    if (
      !z.guid().safeParse(id).success ||
      (await this.prisma.passkey.deleteMany({ where: { id, userId } })).count === 0
    )
      throw new Problem('not_found', 'There is no passkey with this id.');
    await this.dropNeedlessCodes(userId);
  }

  async renewRecoveryCodes(userId: string): Promise<RecoveryCodes> {
    if (!isSet(await this.of(userId))) throw new Problem('conflict', 'Add a passkey or an authenticator app first.');
    return { recoveryCodes: await issueRecoveryCodes(this.store.control, userId) };
  }

  /** For one who has lost them all. Their sessions end, since the device that held a factor may hold one too. */
  async reset(userId: string): Promise<void> {
    const data = { totpSecret: null, recoveryCodes: [], passkeys: { deleteMany: {} } };
    await this.prisma.user.update({ where: { id: userId }, data });
    await this.endSessions({ userId });
    for (const limit of WRONG_CODES) await this.throttle.reset(limit, userId);
  }

  private async spend(userId: string, code: string): Promise<boolean> {
    if (await spendRecoveryCode(this.store.control, userId, code)) return true;
    for (const limit of WRONG_CODES) await this.throttle.count(limit, userId);
    if (!(await spendTotp(this.store, userId, code))) return false;
    for (const limit of WRONG_CODES) await this.throttle.forgive(limit, userId);
    return true;
  }

  /** With the first factor, the sessions that a password alone has opened come to an end. */
  private async adding(asker: Asker, add: () => Promise<void>): Promise<RecoveryCodes> {
    const isFirst = !isSet(await this.of(asker.userId));
    await add();
    if (!isFirst) return { recoveryCodes: null };
    await this.endSessions(asker);
    return { recoveryCodes: await issueRecoveryCodes(this.store.control, asker.userId) };
  }

  private async endSessions({ userId, tokenId }: Asker): Promise<void> {
    await this.prisma.userToken.deleteMany({ where: { userId, kind: 'session', id: { not: tokenId } } });
    await this.store.control.query(Notifications.statement('access'));
  }

  private async dropNeedlessCodes(userId: string): Promise<void> {
    const where = { id: userId, totpSecret: null, passkeys: { none: {} } };
    await this.prisma.user.updateMany({ where, data: { recoveryCodes: [] } });
  }
}

const isSet = ({ totp, passkeys }: SecondFactorView): boolean => totp || passkeys.length > 0;
