import { z } from 'zod';
import { RULE } from '#access';
import {
  ACCESS_LEVELS,
  ACTIONS,
  asksOfContent,
  asksOfTime,
  criteriaOf,
  hidesSecrets,
  parseRulePath,
  type Access,
  type Rule,
  type Terms,
} from '#model/grants';
import { errorMessage, hasUnstorableText } from '#platform/problems';
import { OAuthError } from './errors.ts';
import { DETAILS_TYPE, MCP_SCOPES } from './metadata.ts';

const MAX_RULES = 100;
/** It asks for a refresh token. A grant lasts until it ends, and needs none. */
const OFFLINE_ACCESS = 'offline_access';
/** It says that the app needs one-time codes. Whether they are hidden stays the person's choice. */
const SECRETS = 'secrets';
const CONTACTS = 'contacts';
// An unknown field is refused even here: it may be a misspelt limit, and the rule would be wider without it.
const ABOUT = z
  .strictObject({ participant: z.string().min(1).max(320), fuzzy: z.boolean(), person: z.guid() })
  .partial()
  .refine(({ participant, person }) => (participant ?? person) !== undefined, 'give "participant" or "person"');
const DETAILS = z.array(RULE.extend({ type: z.literal(DETAILS_TYPE), about: ABOUT.optional() }));

export interface AskedTerms extends Terms {
  needsSecrets?: boolean;
  /** Whom the one rule is about, for an app that knows a name but no address. */
  about?: z.output<typeof ABOUT>;
}

/** What an app asks for: `scope` has rule paths, access levels and actions, and `details` finer rules (RFC 9396). */
export function readTerms(scope = '', details?: string): AskedTerms {
  const given = [...new Set(scope.split(' '))].filter(
    (word) => !['', OFFLINE_ACCESS, SECRETS, CONTACTS].includes(word),
  );
  const needsSecrets = scope.split(' ').includes(SECRETS) || undefined;
  const contacts = scope.split(' ').includes(CONTACTS) || undefined;
  const words = given.length === 0 && details === undefined ? MCP_SCOPES : given;
  const levels = ACCESS_LEVELS.filter((level) => words.includes(level));
  const actions = ACTIONS.filter((action) => words.includes(action));
  const paths = words.filter((word) => ![...levels, ...actions].some((known) => known === word));
  const fine = details === undefined ? [] : readDetails(details);
  const rules = [...paths.map(ruleOf), ...fine.map(({ about, ...rule }) => rule)];
  const about = fine.find((each) => each.about)?.about;
  if (about && (rules.length > 1 || rules[0]?.participants)) {
    throw new OAuthError(
      'invalid_authorization_details',
      'A rule with "about" must stand alone, without participants.',
    );
  }
  if (rules.length === 0 || rules.length > MAX_RULES) {
    throw new OAuthError('invalid_scope', `Ask for 1 to ${MAX_RULES} paths, as in scope=mail/- headers.`);
  }
  // Each level includes those before it.
  const access: Access = levels.at(-1) ?? 'headers';
  return { rules, access, actions, needsSecrets, contacts, about, expiresAt: null };
}

/** A scope has no room for a space or for anything outside ASCII, so an account's name is percent-encoded in it. */
export function writeScope({ rules, access, actions, needsSecrets, secrets, contacts }: AskedTerms): string {
  const plain = rules.filter((rule) => !isFine(rule)).map(({ path }) => encodeURI(path));
  const words = [...(needsSecrets && !hidesSecrets({ secrets }) ? [SECRETS] : []), ...(contacts ? [CONTACTS] : [])];
  return [...new Set(plain), access, ...actions, ...words].join(' ');
}

export function writeDetails({ rules }: Terms): object[] | undefined {
  const fine = rules.filter(isFine).map((rule) => ({ type: DETAILS_TYPE, ...criteriaOf(rule) }));
  return fine.length > 0 ? fine : undefined;
}

const isFine = (rule: Rule): boolean => rule.folders !== undefined || asksOfContent(rule) || asksOfTime(rule);

function ruleOf(word: string): Rule {
  try {
    const { path } = RULE.parse({ path: decodeURIComponent(word) });
    if (hasUnstorableText(path)) throw new Error('NUL');
    parseRulePath(path);
    return { path };
  } catch {
    throw new OAuthError(
      'invalid_scope',
      `"${word.slice(0, 100)}" is not a rule's path, an access level or an action.`,
    );
  }
}

function readDetails(text: string): (Rule & Pick<AskedTerms, 'about'>)[] {
  try {
    const details: unknown = JSON.parse(text);
    if (hasUnstorableText(details)) throw new Error('Text may not hold NUL.');
    const rules = DETAILS.parse(details).map(({ type, ...rule }) => rule);
    for (const { path } of rules) parseRulePath(path);
    return rules;
  } catch (error) {
    const [issue] = error instanceof z.ZodError ? error.issues : [];
    const cause = issue ? `${issue.path.join('.')}: ${issue.message}` : errorMessage(error);
    throw new OAuthError(
      'invalid_authorization_details',
      `Give a JSON list of rules, each with type "${DETAILS_TYPE}". ${cause.slice(0, 200)}`,
    );
  }
}
