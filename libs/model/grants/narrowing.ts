import { isRuleSearchWithin, type Effect } from '#model/search';
import { Problem } from '#platform/problems';
import type { Criteria } from './criteria.ts';
import { ACCESS_LEVELS, hidesSecrets, type Rule, type Terms } from './grant.ts';
import { isPathWithin, namedAccount, parseRulePath } from './message-path.ts';
import { parseTime, resolveTime } from './time.ts';
import { loosening } from './write-limits.ts';

export interface NarrowingContext {
  now: Date;
  isPrivate: (accountId: string) => boolean;
  /** Whether a folder of this name is Junk, Trash or Drafts in an account that the rule reaches. */
  namesJunkTrashOrDrafts: (rule: Rule) => boolean;
}

/** A rule with its lists as sets, since 100 rules with 500 entries each are compared with as many. */
interface Compared {
  rule: Rule;
  folders?: Set<string>;
  participants?: Set<string>;
  from?: Set<string>;
}

/** `wanted`, once it is shown to allow nothing that `current` does not. Rules that name an account must be bound. */
export function narrow(current: Terms, wanted: Terms, surroundings: NarrowingContext): Terms {
  const wider = (what: string): Problem => new Problem('invalid_request', `${what} A grant can only be narrowed.`);
  if (ACCESS_LEVELS.indexOf(wanted.access) > ACCESS_LEVELS.indexOf(current.access)) {
    throw wider(`access: "${wanted.access}" is more than "${current.access}".`);
  }
  const extra = wanted.actions.find((action) => !current.actions.includes(action));
  if (extra) throw wider(`actions: "${extra}" would be new.`);
  if (hidesSecrets(current) && !hidesSecrets(wanted)) throw wider('secrets: they are hidden, and must stay so.');
  if (wanted.contacts && !current.contacts) throw wider('contacts: they would be new.');
  const loosened = loosening(current, wanted);
  if (loosened) throw wider(loosened);
  if (current.expiresAt !== null && !(Date.parse(wanted.expiresAt ?? '') <= Date.parse(current.expiresAt))) {
    throw wider(`expiresAt: it may be ${current.expiresAt} at the latest.`);
  }
  const exceptions = (wanted.except ?? []).map(withLists);
  const dropped = current.except
    ?.map(withLists)
    .find((inner) => !exceptions.some((outer) => isWithin(inner, outer, 'hide', surroundings.now)));
  if (dropped)
    throw wider(`except: an exception for "${dropped.rule.path}" would go, or hide less. Give all that stay.`);
  const present = current.rules.map(withLists);
  const rules = wanted.rules.map((rule, index) => {
    const inner = withLists(rule);
    const outers = present.filter((outer) => isRuleWithin(inner, outer, surroundings)).map(({ rule }) => rule);
    if (outers.length === 0) throw wider(`rules.${index}: "${rule.path}" would cover mail that no present rule does.`);
    // Such a folder may be made, or given its role, later.
    const ordinaryOnly = rule.folders && outers.every((outer) => !outer.folders || outer.ordinaryOnly);
    return ordinaryOnly ? { ...rule, ordinaryOnly } : rule;
  });
  return { ...wanted, rules };
}

function withLists(rule: Rule): Compared {
  const lowerCase = (list?: string[]): Set<string> | undefined => list && new Set(list.map((it) => it.toLowerCase()));
  return {
    rule,
    folders: rule.folders && new Set(rule.folders.map((name) => (name.toUpperCase() === 'INBOX' ? 'INBOX' : name))),
    participants: lowerCase(rule.participants),
    from: lowerCase(rule.from),
  };
}

function isRuleWithin(inner: Compared, outer: Compared, surroundings: NarrowingContext): boolean {
  const { now, isPrivate, namesJunkTrashOrDrafts } = surroundings;
  const { accountId } = inner.rule;
  if (accountId !== undefined) {
    const isNamed = namedAccount(parseRulePath(outer.rule.path).scope) !== null;
    if (isNamed ? outer.rule.accountId !== accountId : isPrivate(accountId)) return false;
  }
  return isWithin(inner, outer, 'show', now) && (outer.folders !== undefined || !namesJunkTrashOrDrafts(inner.rule));
}

/** Whether `inner` asks all that `outer` does. */
function isWithin(inner: Compared, outer: Compared, effect: Effect, now: Date): boolean {
  const [own, other]: [Criteria, Criteria] = [inner.rule, outer.rule];
  const listIsWithin = (list: 'folders' | 'participants' | 'from'): boolean => {
    const [some, all] = [inner[list], outer[list]];
    return !all || (!!some && [...some].every((each) => (list === 'folders' ? all.has(each) : isAmong(each, all))));
  };
  return (
    isPathWithin(parseRulePath(own.path), parseRulePath(other.path)) &&
    (['folders', 'participants', 'from'] as const).every(listIsWithin) &&
    startsNoEarlier(own.since, other.since, now) &&
    endsNoLater(own.until, other.until, now) &&
    (own.verified === true || other.verified !== true) &&
    (other.q === undefined || (own.q !== undefined && isRuleSearchWithin(own.q, other.q, effect)))
  );
}

function isAmong(participant: string, others: ReadonlySet<string>): boolean {
  return (
    others.has(participant) ||
    (participant.includes('@') && others.has(participant.slice(participant.lastIndexOf('@'))))
  );
}

function startsNoEarlier(inner: string | undefined, outer: string | undefined, now: Date): boolean {
  if (outer === undefined) return true;
  // A duration moves on, and would in time leave a fixed start behind it.
  if (inner === undefined || (parseTime(inner) && !parseTime(outer))) return false;
  return Number(resolveTime(inner, now)) >= Number(resolveTime(outer, now));
}

function endsNoLater(inner: string | undefined, outer: string | undefined, now: Date): boolean {
  if (outer === undefined) return true;
  // A duration moves on, and would in time pass a fixed end.
  if (inner === undefined || (!parseTime(inner) && parseTime(outer))) return false;
  return Number(resolveTime(inner, now)) <= Number(resolveTime(outer, now));
}
