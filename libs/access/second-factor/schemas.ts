import { z } from 'zod';

/** What the browser's WebAuthn calls take and give. The library that verifies it checks its parts. */
export const WEBAUTHN_JSON = z.looseObject({});
const CREDENTIAL = z.looseObject({ id: z.string().max(2000), response: WEBAUTHN_JSON });

export const PROOF = z.strictObject({
  code: z.string().max(100).optional().describe("An authenticator app's code, or a recovery code."),
  passkey: CREDENTIAL.optional().describe("The browser's answer to the `passkeyOptions` of a refusal."),
});

export const NEW_TOTP = z.strictObject({
  secret: z.string().regex(/^[A-Z2-7]{32}$/, 'must be the one that POST gave'),
  code: z.string().max(100),
});

export const NEW_PASSKEY = z.strictObject({ name: z.string().trim().min(1).max(100), passkey: CREDENTIAL });

export const SECOND_FACTOR_VIEW = z.object({
  totp: z.boolean(),
  passkeys: z.array(
    z.object({
      id: z.string(),
      name: z.string(),
      origin: z.string(),
      createdAt: z.iso.datetime(),
      lastUsedAt: z.iso.datetime().nullable(),
    }),
  ),
  recoveryCodesLeft: z.int(),
});

export const RECOVERY_CODES = z.object({
  recoveryCodes: z.array(z.string()).nullable().describe('They come with the first factor, and are shown once.'),
});

export type Proof = z.output<typeof PROOF>;
export type NewTotp = z.output<typeof NEW_TOTP>;
export type NewPasskey = z.output<typeof NEW_PASSKEY>;
export type SecondFactorView = z.output<typeof SECOND_FACTOR_VIEW>;
export type RecoveryCodes = z.output<typeof RECOVERY_CODES>;
