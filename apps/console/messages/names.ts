import type { Message, Participant } from '#client';
import { kindOfScope, KINDS } from './kinds.ts';

export const nameOf = (person: Participant | null | undefined): string =>
  person?.person?.name || person?.name || person?.address || 'Unknown';

/** Whom a message is with, from the owner's side. */
export function otherParty({ direction, from, to }: Pick<Message, 'direction' | 'from' | 'to'>): string {
  return direction === 'in' ? nameOf(from) : to.map(nameOf).join(', ') || 'Nobody';
}

/** Everyone else in a conversation. A live SMS has only a number, whose name an imported one may know. */
export function partiesOf(messages: Pick<Message, 'direction' | 'from' | 'to'>[]): Map<string, string> {
  const names = new Map<string, string>();
  for (const person of messages.flatMap(({ direction, from, to }) => (direction === 'in' ? (from ?? []) : to))) {
    if (person.name || !names.has(person.address)) names.set(person.address, nameOf(person));
  }
  return names;
}

export const folderLabel = (name: string): string => (name === 'INBOX' ? 'Inbox' : name);

export function scopeLabel(scope: string): string {
  const kind = kindOfScope(scope);
  if (kind) return KINDS[kind].title;
  return scope === 'all' ? 'All messages' : scope.replace(/^mail\//, '');
}

/** The account that a scope names, if it names one. */
export function accountOf(scope: string): string | undefined {
  return kindOfScope(scope) === scope ? scope : /^mail\/(?!-$)(.+)/.exec(scope)?.[1];
}
