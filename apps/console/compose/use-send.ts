import { useIsMutating, useMutation } from '@tanstack/react-query';
import type { Command } from '#client';
import { commandRoute, newKey, recheckSends } from '../api/commands.ts';
import { call, hasCode } from '../api/http.ts';
import { queryClient } from '../api/queries.ts';
import { showFailure, showNotice } from '../components/notice.tsx';
import { fullTime } from '../format.ts';
import { followSend, SEE_OUTBOX } from '../outbox/send-notices.ts';
import { splitRecipients } from './addressing.ts';
import { changeDraft, deleteSaved, draftRoute, noteSaveState, saveNow } from './autosave.ts';
import { dropDraft, openDraft, putDraft, type Draft } from './drafts.ts';
import { reopenMail } from './opening.ts';

const SENT_BEFORE =
  'Your earlier try did reach Postern, without these last changes: see the outbox. Send again only if both should go.';
/** The server holds the mail, so closing the tab meanwhile loses nothing. */
const UNDO_SECONDS = 6;

async function post(draft: Draft, sendAt: string | undefined): Promise<Command> {
  const { kind, sender, text, replaces, idempotencyKey } = draft;
  if (kind === 'mail') {
    const saved = await saveNow(draft, true);
    const wishes = { revision: saved.revision, sendAt: sendAt ?? `PT${UNDO_SECONDS}S` };
    const command = await call<Command>('POST', `${draftRoute(saved)}/send`, wishes, idempotencyKey);
    noteSaveState(draft, {});
    return command;
  }
  // First, so that the two can never both go.
  if (replaces) await call('POST', `${commandRoute(replaces)}/dismiss`);
  const sms = { to: splitRecipients(draft.to), text, device: sender, sendAt };
  const command = await call<Command>('POST', '/v1/content/sms/out', sms, idempotencyKey);
  // It may have begun as a mail.
  await deleteSaved(draft).catch(() => undefined);
  return command;
}

/** The draft comes back as it was typed, which says more than what the server can make of the mail. */
async function undo({ id: commandId }: Command, sent: Draft): Promise<void> {
  const { id, revision } = await reopenMail(commandId);
  const draft = { ...sent, idempotencyKey: newKey() };
  noteSaveState(draft, { saved: { id, revision } });
  openDraft(draft);
  changeDraft(draft);
}

async function submit(draft: Draft, sendAt: string | undefined, isQuiet: boolean): Promise<void> {
  const command = await post(draft, sendAt).catch((error: unknown) => {
    if (!hasCode(error, 'conflict') || !(error as Error).message.includes('Idempotency-Key')) throw error;
    putDraft({ ...draft, idempotencyKey: newKey() });
    throw new Error(SENT_BEFORE);
  });
  dropDraft(draft);
  void recheckSends();
  const topic = command.id;
  if (sendAt && command.sendAt)
    return showNotice({ topic, text: `It goes out on ${fullTime(command.sendAt)}.`, offer: SEE_OUTBOX });
  const take = (): void =>
    void undo(command, draft).catch((error: unknown) => showFailure('It is too late to undo', error));
  const offer = draft.kind === 'mail' ? { label: 'Undo', take } : SEE_OUTBOX;
  if (!isQuiet) showNotice({ topic, text: 'Sending…', offer, autoClose: (UNDO_SECONDS - 0.5) * 1000 });
  // If this breaks off, the outbox still tells the truth.
  followSend(command, isQuiet).catch(() => undefined);
}

export interface Sending {
  send: (sender: string, sendAt?: string) => void;
  isPending: boolean;
  error: Error | null;
}

/** The draft stays until Postern has stored the message. With `isQuiet`, only trouble gets a notice. */
export function useSend(draft: Draft, { isQuiet = false } = {}): Sending {
  const mutationKey = ['send', draft.id];
  const mutationFn = ([whole, sendAt]: [Draft, string | undefined]): Promise<void> => submit(whole, sendAt, isQuiet);
  const { mutate, error } = useMutation({ mutationKey, mutationFn });
  return {
    send: (sender, sendAt) => {
      if (queryClient.isMutating({ mutationKey }) === 0)
        mutate([sender === draft.sender ? draft : { ...draft, sender }, sendAt]);
    },
    isPending: useIsMutating({ mutationKey }) > 0,
    error,
  };
}
