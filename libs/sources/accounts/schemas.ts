import { z } from 'zod';
import { hasMergedAccounts, MESSAGE_KIND_NAMES } from '#model/messages';
import { CAPABILITIES_VIEW, SYNC_OPTIONS, type AccountSetup, type Drivers } from '#sources/driver';
import { SERVER, SERVER_VIEW, SIGN_IN_PROVIDER } from '#sources/mail-server';
import { groupBy } from '#platform/collections';

const address = z
  .string()
  .max(320)
  .regex(/^[^\s@]+@[^\s@]+$/, 'must be a mail address');
const identity = {
  aliases: z
    .array(address)
    .max(100)
    .describe("The owner's further addresses. The account may send from them, and their mail counts as its own."),
  signature: z.string().max(10_000).nullable().describe('What the console puts under a new mail.'),
};
const options = {
  ...SYNC_OPTIONS,
  private: z.boolean().describe('Covered only by a rule that names this account.'),
  trustedAuthserv: z
    .string()
    .regex(/^[\w.-]{1,253}$/, 'must be the name with which Authentication-Results starts, such as mx.google.com')
    .overwrite((name) => name.toLowerCase())
    .nullable()
    .describe("The provider's name in Authentication-Results, or `-` if it gives none. Null verifies no mail."),
};

const RESERVED_NAMES = ['-', '.', '..', ...MESSAGE_KIND_NAMES.filter(hasMergedAccounts)];

const name = z
  .string()
  .min(1)
  .max(200)
  .refine(
    (text) => !RESERVED_NAMES.includes(text),
    `must not be ${anyOf(RESERVED_NAMES)}, which mean something else in a path`,
  )
  .refine((text) => !/[/\p{Cc}]/u.test(text), 'must not have "/" or a control character')
  .refine((text) => text === text.trim(), 'must not start or end with a space');

/** The fields that Postern itself stores. A request may have those of its driver besides. */
const OWN_FIELDS = z.object({ address: address.nullable(), ...identity, ...options }).partial();

export type NewAccount = z.output<typeof OWN_FIELDS> & { name: string; kind: string };
export type AccountChanges = z.output<typeof OWN_FIELDS> & { paused?: boolean };

/** One variant for each driver's settings. Drivers that have the same settings share theirs. */
export function newAccountSchema(drivers: Drivers): z.ZodType<NewAccount> {
  const offered = drivers.all.flatMap(({ kind, setup }) => (setup?.schema ? { kind, schema: setup.schema } : []));
  const [first, ...others] = [...groupBy(offered, ({ schema }) => schema)].map(([{ shape }, alike]) =>
    z.strictObject({
      name,
      kind: z.enum(alike.map(({ kind }) => kind)),
      ...shape,
      address: address.optional(),
      aliases: identity.aliases.optional(),
      signature: identity.signature.optional(),
      private: options.private.optional(),
      trustedAuthserv: options.trustedAuthserv.optional(),
    }),
  );
  if (!first) throw new Error('No driver makes accounts.');
  return z.discriminatedUnion('kind', [first, ...others], `must be ${anyOf(offered.map(({ kind }) => kind))}`);
}

/** It takes any driver's fields. The account's own driver then checks that they are its. */
export function accountChangesSchema(drivers: Drivers): z.ZodType<AccountChanges> {
  const shapeOf = (setup?: AccountSetup): z.ZodRawShape => setup?.changes?.schema.partial().shape ?? {};
  const shapes = drivers.all.flatMap(({ setup }) => Object.entries(shapeOf(setup)));
  const fields = [...groupBy(shapes, ([field]) => field)].map(([field, entries]) => {
    const [first, ...others] = entries.map(([, type]) => type as z.ZodOptional);
    return [field, others.every((other) => other.unwrap() === first?.unwrap()) ? first : z.unknown().optional()];
  });
  return z.strictObject({
    ...(Object.fromEntries(fields) as z.ZodRawShape),
    ...OWN_FIELDS.shape,
    paused: z.boolean().optional(),
  });
}

export const NEW_SIGN_IN = z.union(
  [
    z.strictObject({ account: z.string().describe('The account that must sign in again.') }),
    z.strictObject({
      provider: SIGN_IN_PROVIDER,
      kind: z.string().default('imap').describe('One whose `signIns` has the provider, in GET /v1/sources.'),
      mailbox: address.optional().describe('For "graph": a shared mailbox, to which the one who signs in has access.'),
      name: name.optional().describe('That mailbox or the address that signs in, unless given.'),
      send: z.boolean().default(true).describe('Ask for the right to send, too.'),
      ...z.object({ address, port: SERVER.port, smtpPort: SERVER.port, ...options }).partial().shape,
    }),
  ],
  'give {provider} for a new account, or {account} for one that there is',
);

export const ACCOUNT_VIEW = z.object({
  name: z.string(),
  kind: z.string(),
  capabilities: CAPABILITIES_VIEW,
  status: z.enum(['syncing', 'live', 'paused', 'error']),
  progress: z.object({ done: z.int(), total: z.int() }),
  indexing: z.int().describe('How many of its messages have attachments that `q` does not cover yet.'),
  error: z.string().nullable(),
  errorCode: z.string().nullable(),
  note: z.string().nullable(),
  syncedAt: z.iso.datetime().nullable(),
  address: z.string().nullable(),
  // Only an account with a mail server has these.
  ...SERVER_VIEW.partial().shape,
  mailbox: z.string().nullable().optional().describe('For "graph": the shared mailbox, or null.'),
  sends: z.boolean().optional().describe('For "graph": it was signed in with the right to send.'),
  ...identity,
  ...options,
});

export type NewSignIn = z.output<typeof NEW_SIGN_IN>;
export type AccountView = z.output<typeof ACCOUNT_VIEW>;

function anyOf(words: readonly string[]): string {
  return words
    .map((word) => `"${word}"`)
    .join(', ')
    .replace(/, (?=[^,]*$)/, ' or ');
}
