/** Each has 80 random bits, so a plain digest keeps it, and guessing needs no limit. */
import { Secret } from 'otpauth';
import { digestOf, sql, type Database } from '#platform/database';

const CODES = 10;

const digestOfCode = (code: string): Buffer => digestOf(code.toLowerCase().replace(/[\s-]/g, ''));

/** They take the place of all earlier ones. */
export async function issueRecoveryCodes({ prisma }: Database, userId: string): Promise<string[]> {
  const codes = Array.from({ length: CODES }, () =>
    new Secret({ size: 10 }).base32.toLowerCase().replace(/.{4}(?!$)/g, '$&-'),
  );
  const recoveryCodes = codes.map((code) => new Uint8Array(digestOfCode(code)));
  await prisma.user.update({ where: { id: userId }, data: { recoveryCodes } });
  return codes;
}

export async function spendRecoveryCode(database: Database, userId: string, code: string): Promise<boolean> {
  const digest = digestOfCode(code);
  const spent = await database.query(sql`
    UPDATE app_user SET recovery_codes = array_remove(recovery_codes, ${digest}::bytea)
    WHERE id = ${userId} AND ${digest}::bytea = ANY(recovery_codes) RETURNING true`);
  return spent.length > 0;
}
