/** Opening a draft from elsewhere, and closing one. */
import type { CommandContent, DraftSummary, Draft as ServerDraft } from '#client';
import { commandRoute, recheckSends } from '../api/commands.ts';
import { call } from '../api/http.ts';
import { showFailure, showNotice } from '../components/notice.tsx';
import {
  canBeSaved,
  changeDraft,
  deleteSaved,
  draftRoute,
  isBusy,
  isUnsaved,
  noteSaveState,
  savedOf,
  saveNow,
} from './autosave.ts';
import { draftFrom } from './draft-mail.ts';
import { drafts, dropDraft, findDraft, newDraft, openDraft, openDraftId, type Draft } from './drafts.ts';

export async function openSaved({ id }: Pick<DraftSummary, 'id'>): Promise<void> {
  const here = drafts.get().find((draft) => savedOf(draft)?.id === id);
  if (here) return openDraft(here);
  const saved = await call<ServerDraft>('GET', draftRoute({ id }));
  const draft = await draftFrom(saved);
  noteSaveState(draft, { saved: { id, revision: saved.revision, draft } });
  openDraft(draft);
}

/** The server ends the command as it makes the draft, so that only one of them can go. */
export async function reopenMail(commandId: string): Promise<DraftSummary> {
  const draft = await call<DraftSummary>('POST', `${commandRoute(commandId)}/reopen`);
  void recheckSends();
  return draft;
}

export async function reopenSms(commandId: string): Promise<void> {
  const { to = [], text } = await call<CommandContent>('GET', `${commandRoute(commandId)}/content`);
  const numbers = to.map(({ address }) => address).join(', ');
  openDraft(newDraft({ id: commandId, kind: 'sms', to: numbers, text, replaces: commandId, isTouched: true }));
}

/** Closes the composer, and keeps whatever was written. */
export function putAside(draft: Draft): void {
  if (!draft.isTouched) return dropDraft(draft);
  openDraftId.update(() => undefined);
  if (!canBeSaved(draft)) {
    const offer = { label: 'Open', take: () => openDraft(draft) };
    return showNotice({ topic: 'draft', text: 'The draft waits in the outbox, while this tab is open.', offer });
  }
  (isUnsaved(draft) ? saveNow(draft) : Promise.resolve(savedOf(draft))).then(
    (saved) => {
      // From here on the server has the only copy, so another device's changes show when it is opened again.
      if (findDraft(draft.id) === draft && openDraftId.get() !== draft.id && !isBusy(draft)) forget(draft);
      const offer = saved && { label: 'Open', take: () => void openSaved(saved).catch(cannotOpen) };
      showNotice({ topic: 'draft', text: 'The draft is saved in the outbox.', offer });
    },
    (error: unknown) => showFailure('The draft is only in this tab, in the outbox', error),
  );
}

/** A later draft may get the same id, as a second forward of one mail does. */
function forget(draft: Draft): void {
  dropDraft(draft);
  noteSaveState(draft, {});
}

export function discard(draft: Draft): void {
  dropDraft(draft);
  const restore = (): void => {
    openDraft(draft);
    changeDraft(draft);
  };
  deleteSaved(draft).then(
    () => {
      const offer = { label: 'Undo', take: restore };
      if (draft.isTouched) showNotice({ topic: 'draft', text: 'The draft is discarded.', offer, autoClose: 15_000 });
    },
    (error: unknown) => showFailure('The draft could not be discarded', error),
  );
}

export const cannotOpen = (error: unknown): void => showFailure('The draft could not be opened', error);
