/** Passkeys (WebAuthn), as a second factor. Each is bound to the origin of the page that made it. */
import { isIP } from 'node:net';
import type { AuthenticationResponseJSON, RegistrationResponseJSON } from '@simplewebauthn/server';
import { z } from 'zod';
import { unlessTaken, type PrismaClient } from '#platform/database';
import { Problem } from '#platform/problems';
import type { NewPasskey, Proof } from './schemas.ts';

type Purpose = 'add' | 'log-in';

interface Expectations {
  expectedChallenge: (challenge: string) => Promise<boolean>;
  expectedOrigin: string;
  expectedRPID: string;
  requireUserVerification: boolean;
}

const MOST_PASSKEYS = 20;
const CHALLENGE_MS = 5 * 60_000;

/** Loaded on use, since it brings a library for certificates that most starts never need. */
const webAuthn = (): Promise<typeof import('@simplewebauthn/server')> => import('@simplewebauthn/server');
const hostOf = (origin: string): string => new URL(origin).hostname;

export class Passkeys {
  constructor(private readonly prisma: PrismaClient) {}

  async optionsToAdd(user: { id: string; name: string }, origin: string): Promise<object> {
    const rpID = hostOf(origin);
    if (isIP(rpID.replace(/^\[|\]$/g, '')))
      throw new Problem('conflict', 'A passkey needs a host name. Open Postern at "localhost", or under its domain.');
    const known = await this.prisma.passkey.findMany({ where: { userId: user.id } });
    if (known.length >= MOST_PASSKEYS) throw new Problem('limit_exceeded', `You may have ${MOST_PASSKEYS} passkeys.`);
    const options = await (
      await webAuthn()
    ).generateRegistrationOptions({
      ...{ rpID, rpName: 'Postern', userName: user.name, userID: new TextEncoder().encode(user.id) },
      excludeCredentials: known.map(({ credentialId }) => ({ id: credentialId })),
    });
    await this.remember(user.id, 'add', options.challenge);
    return options;
  }

  async add(userId: string, origin: string, { name, passkey }: NewPasskey): Promise<void> {
    const verifying = (await webAuthn()).verifyRegistrationResponse({
      response: passkey as unknown as RegistrationResponseJSON,
      ...this.expectations(userId, 'add', origin),
    });
    const made = (await verifying.catch(() => undefined))?.registrationInfo?.credential;
    if (!made) throw new Problem('invalid_request', 'passkey: could not be verified. Try again.');
    const data = { userId, name, origin, credentialId: made.id, publicKey: made.publicKey, counter: made.counter };
    await unlessTaken(this.prisma.passkey.create({ data }), 'You have added this passkey already.');
  }

  /** Undefined if the user has none that works at this origin. */
  async optionsToLogIn(userId: string, origin: string): Promise<object | undefined> {
    const usable = await this.prisma.passkey.findMany({ where: { userId, origin } });
    if (usable.length === 0) return undefined;
    const options = await (
      await webAuthn()
    ).generateAuthenticationOptions({
      rpID: hostOf(origin),
      allowCredentials: usable.map(({ credentialId }) => ({ id: credentialId })),
    });
    await this.remember(userId, 'log-in', options.challenge);
    return options;
  }

  async verify(userId: string, answer: NonNullable<Proof['passkey']>): Promise<boolean> {
    const stored = await this.prisma.passkey.findFirst({ where: { userId, credentialId: answer.id } });
    if (!stored) return false;
    const verifying = (await webAuthn()).verifyAuthenticationResponse({
      response: answer as unknown as AuthenticationResponseJSON,
      credential: { id: stored.credentialId, publicKey: stored.publicKey, counter: Number(stored.counter) },
      ...this.expectations(userId, 'log-in', stored.origin),
    });
    const outcome = await verifying.catch(() => undefined);
    if (!outcome?.verified) return false;
    const data = { counter: outcome.authenticationInfo.newCounter, lastUsedAt: new Date() };
    return (await this.prisma.passkey.updateMany({ where: { id: stored.id }, data })).count > 0;
  }

  /** The password has been given too, so a touch is enough, and a key without a PIN works. */
  private expectations(userId: string, purpose: Purpose, origin: string): Expectations {
    const expectedChallenge = async (challenge: string): Promise<boolean> => {
      // It comes from the caller's JSON, where it could be a filter that matches any.
      const where = {
        challenge: { equals: z.string().parse(challenge) },
        userId,
        purpose,
        expiresAt: { gt: new Date() },
      };
      return (await this.prisma.passkeyChallenge.deleteMany({ where })).count > 0;
    };
    return { expectedChallenge, expectedOrigin: origin, expectedRPID: hostOf(origin), requireUserVerification: false };
  }

  private async remember(userId: string, purpose: Purpose, challenge: string): Promise<void> {
    const expiresAt = new Date(Date.now() + CHALLENGE_MS);
    await this.prisma.passkeyChallenge.create({ data: { challenge, userId, purpose, expiresAt } });
  }
}
