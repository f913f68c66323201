import type { Rule } from '#client';
import type { Access, Action, Terms } from '../api/types.ts';

export const ACCESS_LEVELS: readonly Access[] = ['count', 'headers', 'content'];

const HOUR_MS = 3600_000;

export type Confirmed = NonNullable<Terms['confirm']>[number];

/** What the person leaves of the terms that were on offer. */
export interface Choice {
  /** One for each rule on offer, or null where it is switched off. */
  rules: (Rule | null)[];
  /** Hidden in every account, on top of the exceptions that were on offer. */
  except: Record<'participants' | 'folders', string[]> & { q: string };
  secrets: Terms['secrets'];
  contacts: boolean;
  access: Access;
  actions: Action[];
  confirm: Confirmed[];
  /** Empty, and the next 0, for as many as were on offer. */
  sendTo: string[];
  sendsPerDay: number;
  /** 0 means as long as was on offer. */
  hours: number;
}

export function allOf({ rules, secrets, contacts, access, actions, confirm = [] }: Terms): Choice {
  const except = { participants: [], folders: [], q: '' };
  return { rules, except, secrets, contacts, access, actions, confirm, sendTo: [], sendsPerDay: 0, hours: 0 };
}

/** What a new grant starts with. The person can switch these off, unless the offer has them too. */
export function withSafeguards(choice: Choice): Choice {
  return { ...choice, secrets: 'hide', confirm: [...new Set<Confirmed>([...choice.confirm, 'send', 'delete'])] };
}

export function termsOf({ rules, except, sendTo, sendsPerDay, hours, ...others }: Choice, offered: Terms): Terms {
  const { participants, folders, q } = except;
  const added = [participants.length > 0 && { participants }, folders.length > 0 && { folders }, q.trim() && { q }];
  return {
    ...others,
    rules: rules.filter((rule) => rule !== null),
    except: [...offered.except, ...added.flatMap((each) => (each ? { path: 'all', ...each } : []))],
    sendTo: sendTo.length > 0 ? sendTo : offered.sendTo,
    sendsPerDay: sendsPerDay || offered.sendsPerDay,
    expiresAt: hours > 0 ? new Date(Date.now() + hours * HOUR_MS).toISOString() : offered.expiresAt,
  };
}

export const endsWithin = (hours: number, { expiresAt }: Terms): boolean =>
  expiresAt === null || Date.now() + hours * HOUR_MS <= Date.parse(expiresAt);

/** A path as its scope (`all`, `sms`, `mail/-` or `mail/<account>`) and its filters. */
export function splitPath(path: string): { scope: string; filters: string[] } {
  const segments = path.split('/');
  const length = segments[0] === 'mail' ? 2 : 1;
  return { scope: segments.slice(0, length).join('/'), filters: segments.slice(length) };
}

/** A rule's search with the person's further words, all of which must match too. */
export const joinSearches = (...searches: (string | undefined)[]): string | undefined =>
  searches.filter(Boolean).join(' ') || undefined;
