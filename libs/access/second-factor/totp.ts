/** Codes from an authenticator app (RFC 6238), with the settings that all of them take. */
import { Secret, TOTP } from 'otpauth';
import { sql, type Store } from '#platform/database';
import { Problem } from '#platform/problems';
import type { NewTotp } from './schemas.ts';

const contextOf = (userId: string): string => `totp ${userId}`;

export function offerTotp(userName: string): { secret: string; uri: string } {
  const totp = new TOTP({ issuer: 'Postern', label: userName, secret: new Secret({ size: 20 }) });
  return { secret: totp.secret.base32, uri: totp.toString() };
}

/** The code shows that the app has the secret, so that nobody locks themselves out. */
export async function saveTotp({ control, secrets }: Store, userId: string, { secret, code }: NewTotp): Promise<void> {
  const totpStep = stepOf(secret, code);
  if (totpStep === null)
    throw new Problem('invalid_request', "code: is wrong. Check that your phone's clock is right.");
  const totpSecret = secrets.seal(contextOf(userId), Buffer.from(secret));
  await control.prisma.user.update({ where: { id: userId }, data: { totpSecret, totpStep } });
}

/** A code works once, since someone may have watched it being typed. */
export async function spendTotp({ control, secrets }: Store, userId: string, code: string): Promise<boolean> {
  const { totpSecret } = await control.prisma.user.findUniqueOrThrow({ where: { id: userId } });
  const secret = totpSecret && secrets.open(contextOf(userId), totpSecret)?.toString();
  const step = secret ? stepOf(secret, code) : null;
  if (step === null) return false;
  const spending = sql`UPDATE app_user SET totp_step = ${step} WHERE id = ${userId} AND totp_step < ${step} RETURNING true`;
  return (await control.query(spending)).length > 0;
}

/** The step before and the one after count too, for a slow hand or a clock that is off. */
function stepOf(secret: string, code: string): number | null {
  const [totp, timestamp] = [new TOTP({ secret }), Date.now()];
  const token = code.replace(/\s/g, '');
  const drift = /^\d{6}$/.test(token) ? totp.validate({ token, timestamp, window: 1 }) : null;
  return drift === null ? null : totp.counter({ timestamp }) + drift;
}
