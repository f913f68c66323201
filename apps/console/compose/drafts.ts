/** The drafts that this tab has open, or has put aside. `autosave.ts` keeps those of mail on the server. */
import type { Participant } from '#client';
import { newKey } from '../api/commands.ts';
import { createStore } from '../shell/store.ts';

export interface Draft {
  /** A reply's names what it answers, so that it is found again. */
  id: string;
  /** It stays through refusals and edits, so that a request whose answer was lost cannot send a second message. */
  idempotencyKey: string;
  kind: 'mail' | 'sms';
  /** An account's name or a phone's id. It is empty until there is a choice. */
  sender: string;
  /** One of that account's aliases. */
  from?: string;
  to: string;
  cc: string;
  bcc: string;
  subject: string;
  text: string;
  /** Its text is Markdown, and goes as HTML too. */
  isFormatted?: boolean;
  /** As it stands in the text, so that another sender's can take its place. Undefined until it has been put in. */
  signature?: string;
  files: File[];
  inReplyTo?: string;
  forward?: string;
  /** What another program has given it, and the composer has no field for. */
  html?: string;
  replyTo?: Participant[];
  headers?: Record<string, string>;
  /** The failed SMS that this is the correction of. */
  replaces?: string;
  /** Whether the person has put anything into it. */
  isTouched: boolean;
}

export const drafts = createStore<readonly Draft[]>([]);
export const openDraftId = createStore<string | undefined>(undefined);

export function newDraft(fields: Partial<Draft>): Draft {
  const blank = { sender: '', to: '', cc: '', bcc: '', subject: '', text: '', files: [], isTouched: false };
  return { id: newKey(), idempotencyKey: newKey(), kind: 'mail', ...blank, ...fields };
}

export const findDraft = (id: string): Draft | undefined => drafts.get().find((draft) => draft.id === id);

export function putDraft(draft: Draft): void {
  drafts.update((all) => [draft, ...all.filter(({ id }) => id !== draft.id)]);
}

export function dropDraft({ id }: Draft): void {
  drafts.update((all) => all.filter((draft) => draft.id !== id));
  openDraftId.update((open) => (open === id ? undefined : open));
}

export function openDraft(draft: Draft): void {
  putDraft(findDraft(draft.id) ?? draft);
  openDraftId.update(() => draft.id);
}

/** Opens an empty draft, from the account whose list is shown. */
export function startDraft(account?: string): void {
  openDraft(newDraft(account === 'sms' ? { kind: 'sms' } : { sender: account ?? '' }));
}

let author: string | undefined;

/** Drafts outlast a session that ends, but are never shown to another user who logs in at the same tab. */
export function keepDraftsOf(user: string): void {
  if (author !== undefined && author !== user) drafts.update(() => []);
  author = user;
}
