import { z } from 'zod';
import { ACCESS_LEVELS, ACTIONS, isTimeOrDuration, SECRETS } from '#model/grants';
import { faultInRuleSearch } from '#model/search';
import { isStorableTime } from '#platform/problems';
import { WRITE_LIMITS, WRITE_LIMITS_VIEW } from './write-limit-schemas.ts';

// An empty list is refused, because it could be read as "none" or as "any".
const someOf = (each: z.ZodString): z.ZodArray<z.ZodString> => z.array(each).min(1).max(500);

const PEOPLE = someOf(
  z
    .string()
    .max(320, { abort: true })
    .regex(/^([^\s@<>]*@[^\s@<>]+|\+?[ ().-]*\d[\d ().-]*)$/, 'must be a whole address, a whole number, or @domain'),
).optional();
const TIME = z
  .string()
  .refine(isTimeOrDuration, 'must be an RFC 3339 time, or an ISO 8601 duration such as P30D')
  .optional();

export const RULE = z.strictObject({
  path: z.string().max(300).describe('all, sms, mail/- or mail/<account>, then in, out, read or unread if wanted.'),
  folders: someOf(z.string().min(1).max(1000)).optional().describe('Only these. Junk, Trash and Drafts must be named.'),
  participants: PEOPLE.describe(
    "Only messages with one of these in From, To, Cc or Bcc. The account's own address never counts.",
  ),
  from: PEOPLE.describe('As `participants`, but in From alone.'),
  since: TIME.describe('Only mail received since this time, or within this duration.'),
  until: TIME.describe('Only mail received before this time, or longer ago than this duration.'),
  verified: z.boolean().optional().describe("Only mail for whose From domain the account's provider vouches."),
  q: z
    .string()
    .max(1000, { abort: true })
    .superRefine((q, context) => {
      const message = faultInRuleSearch(q);
      if (message) context.addIssue({ code: 'custom', message });
    })
    .optional()
    .describe('Only messages that this search finds in their headers, text and file names. It is never stemmed.'),
});

export const NEW_GRANT = z.strictObject({
  app: z
    .string()
    .trim()
    .min(1)
    .max(200)
    .refine((text) => !/\p{Cc}/u.test(text), 'must not have a control character'),
  rules: z.array(RULE).min(1).max(100),
  except: z
    .array(RULE)
    .max(100)
    .optional()
    .describe('A message that one of these matches does not exist for the grant.'),
  access: z.enum(ACCESS_LEVELS),
  actions: z.array(z.enum(ACTIONS)).max(ACTIONS.length).optional(),
  secrets: z
    .enum(SECRETS)
    .optional()
    .describe('`hide` holds back messages with a one-time code, a password or a sign-in link. It can miss one.'),
  contacts: z.boolean().optional().describe("It sees the owner's names for those who take part in its messages."),
  ...WRITE_LIMITS,
  expiresAt: z.iso
    .datetime({ offset: true, abort: true })
    .refine((time) => Date.parse(time) > Date.now(), 'must be in the future')
    .refine((time) => isStorableTime(Date.parse(time)), 'must lie before the year 10000, in UTC')
    .nullish(),
});

export const NARROWING = NEW_GRANT.omit({ app: true }).partial();

export const PREVIEWED = NARROWING.required({ rules: true });

export const GRANT_VIEW = z.object({
  id: z.string(),
  app: z.string(),
  rules: z.array(RULE),
  except: z.array(RULE),
  access: z.enum(ACCESS_LEVELS),
  actions: z.array(z.enum(ACTIONS)),
  secrets: z.enum(SECRETS),
  contacts: z.boolean(),
  ...WRITE_LIMITS_VIEW,
  origin: z.string().nullable().describe('For a grant that an app asked for: where the answer went.'),
  suspended: z.boolean().describe('After a restore, until its owner confirms it.'),
  lastUsedAt: z.iso.datetime().nullable(),
  createdAt: z.iso.datetime(),
  expiresAt: z.iso.datetime().nullable(),
});

export const REVOKE_QUERY = z.strictObject({
  path: z.string().optional().describe('Revoke only the rules at or below this path.'),
});

export type NewGrant = z.output<typeof NEW_GRANT>;
export type Narrowing = z.output<typeof NARROWING>;
export type GrantView = z.output<typeof GRANT_VIEW>;
