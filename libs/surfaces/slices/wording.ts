import type { Participant } from '#client';
import { namedAccount } from '#model/grants';
import { MESSAGE_KINDS } from '#model/messages';
import type { ListPath } from '#provider';

const SPOKEN_LENGTH = 80;
const ADJECTIVES = { unread: 'unread', read: 'read', in: 'received', out: 'sent' } as const;

/** One line, without the characters by which a sender could reorder or hide the words around theirs. */
export function plain(text: string | null | undefined, most = 200): string {
  const line = (text ?? '').replace(/[\p{Cc}\s\u202a-\u202e\u2066-\u2069]+/gu, ' ').trim();
  return line.length > most ? `${line.slice(0, most - 1).replace(/[\ud800-\udbff]$/, '')}…` : line;
}

/** A stranger's text, short, and free of what a voice would spell out or take for markup. */
export function spoken(text: string | null | undefined): string {
  const bare = plain(text, 500)
    .replace(/^(?:(?:re|fwd?|aw): ?)+/i, '')
    .replace(/\bhttps?:\/\/\S+/gi, 'a link')
    .replace(/[<>[\]{}*_#|~^`\\"]/g, ' ')
    .replaceAll('&', ' and ');
  return plain(bare, SPOKEN_LENGTH).replace(/[ .,:;!?…]+$/, '');
}

export const nameOf = (person: Participant | null | undefined): string =>
  plain(person?.person?.name) || plain(person?.name) || plain(person?.address) || 'an unknown sender';

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export function listed(items: readonly string[], type: 'conjunction' | 'disjunction' = 'conjunction'): string {
  return new Intl.ListFormat('en-GB', { type }).format(items);
}

export function counted(count: number, noun: string): string {
  return `${count === 0 ? 'no' : count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** What one message of a list is called, such as "unread email". */
export function nounOf({ scope, filters }: Pick<ListPath, 'scope' | 'filters'>): string {
  const adjectives = Object.entries(ADJECTIVES).flatMap(([filter, word]) =>
    filters.some((each) => each === filter) ? word : [],
  );
  return [...adjectives, scope.kind === 'all' ? 'message' : MESSAGE_KINDS[scope.kind].noun].join(' ');
}

export function titleOf(path: ListPath): string {
  const account = namedAccount(path.scope);
  return `${capitalised(nounOf(path))}s${account === null ? '' : ` in ${account}`}`;
}
