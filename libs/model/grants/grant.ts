import type { FolderRole } from '#model/events';
import { asksOfMessages, type Criteria } from './criteria.ts';
import { exceptionsIn, exceptsAccount } from './exceptions.ts';
import { grantsKind, namedAccount, parseRulePath, type Scope } from './message-path.ts';
import { COMMAND_ACTIONS, type WriteLimits } from './write-limits.ts';

/** Each level allows all that the ones before it do. */
export const ACCESS_LEVELS = ['count', 'headers', 'content'] as const;
export type Access = (typeof ACCESS_LEVELS)[number];

export const ACTIONS = [...COMMAND_ACTIONS, 'draft'] as const;
export type Action = (typeof ACTIONS)[number];

/** Whether a grant shows the messages that carry a sign-in secret. */
export const SECRETS = ['show', 'hide'] as const;

export interface Rule extends Criteria {
  /** Set where the path names an account. The rule follows the account itself, never a later one of its name. */
  accountId?: string;
  /** Set where `folders` came from narrowing a rule that had none. It then still leaves out Junk, Trash and Drafts. */
  ordinaryOnly?: boolean;
  /** Never stored. `forAssistants` sets it, and the rule then reaches no private account, not even one that it names. */
  exceptPrivate?: boolean;
}

/** What an app asks for, and what an owner grants. */
export interface Terms extends WriteLimits {
  rules: Rule[];
  except?: Criteria[];
  access: Access;
  actions: Action[];
  secrets?: (typeof SECRETS)[number];
  /** Whether it sees the owner's names for those who take part in its messages. */
  contacts?: boolean;
  expiresAt: string | null;
}

/** What a caller may see. The owner has one too, for everything of their own. */
export interface Grant extends WriteLimits {
  id: string;
  userId: string;
  isOwner: boolean;
  revision: number;
  access: Access;
  actions: readonly Action[];
  secrets?: Terms['secrets'];
  contacts?: boolean;
  rules: Rule[];
  except?: Criteria[];
}

export function ownerGrant(userId: string): Grant {
  const rules = [{ path: 'all' }];
  return { id: userId, userId, isOwner: true, revision: 0, access: 'content', actions: ACTIONS, rules };
}

/** The grant as actions, MCP, JSON-LD and speech have it: for them, no private account exists. */
export function forAssistants(grant: Grant): Grant {
  return { ...grant, rules: grant.rules.map((rule) => ({ ...rule, exceptPrivate: true })) };
}

export function allows(grant: Pick<Grant, 'access'>, needed: Access): boolean {
  return ACCESS_LEVELS.indexOf(grant.access) >= ACCESS_LEVELS.indexOf(needed);
}

/** A stored value that this release does not know hides them too. */
export function hidesSecrets({ secrets = 'show' }: { secrets?: string }): boolean {
  return secrets !== 'show';
}

export function seesPeople({ isOwner, contacts }: Grant): boolean {
  return isOwner || contacts === true;
}

interface AccountFacts {
  id: string;
  name: string;
  messageKind: string;
  private: boolean;
}

export function reachesAccount(grant: Grant, rule: Rule, account: AccountFacts): boolean {
  const { scope } = parseRulePath(rule.path);
  if (!reachesKind(grant, scope, account.messageKind) || (account.private && rule.exceptPrivate)) return false;
  if (exceptsAccount(grant, account)) return false;
  if (namedAccount(scope) !== null) return rule.accountId === account.id;
  return grant.isOwner || !account.private;
}

/** The owner's `all` is everything. An app's has no kind that was added later. */
export function reachesKind(grant: Grant, ruleScope: Scope, messageKind: string): boolean {
  return (grant.isOwner && ruleScope.kind === 'all') || grantsKind(ruleScope, messageKind);
}

/** Whether a rule shows all of an account but its Junk, Trash and Drafts. */
export function coversWholeAccount(grant: Grant, rule: Rule, account: AccountFacts): boolean {
  const hidesSome = hidesSecrets(grant) || exceptionsIn(grant, account).length > 0;
  return !rule.folders && !asksOfMessages(rule) && !hidesSome && reachesAccount(grant, rule, account);
}

/** Junk, Trash and Drafts: left out of every list and every rule that does not name them. */
export function isJunkTrashOrDrafts(role: FolderRole | null): boolean {
  return role === 'junk' || role === 'trash' || role === 'drafts';
}

/** Names are exact, but for the inbox, which has any letter case (RFC 9051 §5.1). */
export function namesFolder(names: readonly string[], path: string): boolean {
  return names.some((name) => name === path || (path === 'INBOX' && name.toUpperCase() === path));
}

export function coversFolder(grant: Grant, rule: Rule, folder: { path: string; role: FolderRole | null }): boolean {
  if (!rule.folders) return grant.isOwner || !isJunkTrashOrDrafts(folder.role);
  return namesFolder(rule.folders, folder.path) && !(rule.ordinaryOnly && isJunkTrashOrDrafts(folder.role));
}
