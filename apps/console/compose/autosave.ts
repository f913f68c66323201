/** Keeps this tab's mail drafts on the server. One request of a draft runs at a time. */
import type { DraftSummary } from '#client';
import { newKey } from '../api/commands.ts';
import { call, hasCode } from '../api/http.ts';
import { noticeFailure, OWNER_KEY, queryClient } from '../api/queries.ts';
import { faultsOf } from '../components/fault-words.ts';
import { showNotice } from '../components/notice.tsx';
import { createStore } from '../shell/store.ts';
import { attachmentOf, fieldsOf } from './draft-mail.ts';
import { drafts, findDraft, putDraft, type Draft } from './drafts.ts';

export interface Saved extends Pick<DraftSummary, 'id' | 'revision'> {
  /** What the server has: this version of the draft, as these fields. */
  draft?: Draft;
  fields?: string;
}

export interface SaveState {
  saved?: Saved;
  error?: Error;
}

export const DRAFTS_ROUTE = '/v1/drafts?limit=1000';
const PAUSE_MS = 1000;
const RETRY_MS = 5000;

/** By the ids that drafts have in this tab. */
export const saveStates = createStore<ReadonlyMap<string, SaveState>>(new Map());
const timers = new Map<string, ReturnType<typeof setTimeout>>();
const turns = new Map<string, Promise<unknown>>();

export const draftRoute = ({ id }: Pick<Saved, 'id'>): string => `/v1/drafts/${id}`;
export const savedOf = ({ id }: Draft): Saved | undefined => saveStates.get().get(id)?.saved;
export const isUnsaved = (draft: Draft): boolean => draft.isTouched && savedOf(draft)?.draft !== draft;

export function noteSaveState({ id }: Draft, state: SaveState): void {
  saveStates.update((states) => new Map(states).set(id, state));
  if (!state.error) void queryClient.invalidateQueries({ queryKey: [OWNER_KEY, DRAFTS_ROUTE] });
}

/** Takes a change, and saves it once the typing pauses. */
export function changeDraft(draft: Draft): void {
  putDraft(draft);
  saveLater(draft.id, PAUSE_MS);
}

function saveLater(id: string, ms: number): void {
  const save = (): void => {
    const draft = findDraft(id);
    if (draft && canBeSaved(draft)) saveNow(draft).catch(() => undefined);
  };
  clearTimeout(timers.get(id));
  timers.set(id, setTimeout(save, ms));
}

export const canBeSaved = (draft: Draft): boolean => draft.kind === 'mail' && draft.sender !== '' && draft.isTouched;

export function inTurn<Result>({ id }: Draft, work: () => Promise<Result>): Promise<Result> {
  clearTimeout(timers.get(id));
  const result = (turns.get(id) ?? Promise.resolve()).then(work);
  const turn: Promise<unknown> = result.catch(() => undefined).then(() => turns.get(id) === turn && turns.delete(id));
  turns.set(id, turn);
  return turn.then(() => result);
}

/** Whether a request of its own is under way, or waits. */
export const isBusy = ({ id }: Draft): boolean => turns.has(id);

export function saveNow(draft: Draft, isToSend = false): Promise<Saved> {
  return inTurn(draft, async () => {
    const before = savedOf(draft);
    try {
      const saved = await write(draft, before, isToSend);
      noteSaveState(draft, { saved });
      return saved;
    } catch (error) {
      noticeFailure(error as Error);
      if (!isToSend) noteSaveState(draft, { saved: before, error: error as Error });
      if (hasCode(error, 'unreachable', 'unavailable', 'internal')) saveLater(draft.id, RETRY_MS);
      throw error;
    }
  });
}

/** Before a log-out. */
export async function saveAll(): Promise<void> {
  const waiting = drafts.get().filter((draft) => canBeSaved(draft) && isUnsaved(draft));
  await Promise.all(waiting.map((draft) => saveNow(draft)));
}

export function deleteSaved(draft: Draft): Promise<void> {
  return inTurn(draft, async () => {
    const saved = savedOf(draft);
    if (saved)
      await call('DELETE', draftRoute(saved)).catch(
        (error: unknown) => hasCode(error, 'not_found') || Promise.reject(error as Error),
      );
    noteSaveState(draft, {});
  });
}

async function write(draft: Draft, before: Saved | undefined, isToSend: boolean): Promise<Saved> {
  const mail = await fieldsOf(draft, isToSend);
  const [fields, had] = [JSON.stringify(mail), before?.draft?.files ?? []];
  if (
    before?.fields === fields &&
    had.length === draft.files.length &&
    had.every((file, at) => file === draft.files[at])
  )
    return { ...before, draft };
  const attachments = await Promise.all(
    draft.files.map(async (file) => (had.includes(file) ? { keep: had.indexOf(file) } : attachmentOf(file))),
  );
  try {
    const { id, revision } = await (before
      ? call<DraftSummary>('PUT', draftRoute(before), { ...mail, attachments, revision: before.revision })
      : call<DraftSummary>('POST', '/v1/drafts', { ...mail, attachments }, newKey()));
    return { id, revision, draft, fields };
  } catch (error) {
    const [fault] = faultsOf(error as Error);
    // What was written counts for more than its place in a thread.
    if (fault?.field === 'inReplyTo')
      return { ...(await write({ ...draft, inReplyTo: undefined }, before, isToSend)), draft };
    if (!before || fault || !hasCode(error, 'conflict', 'not_found')) throw error;
    if (hasCode(error, 'conflict'))
      showNotice({ topic: 'draft', text: 'This draft was also changed elsewhere. Both versions are in the outbox.' });
    return write(draft, undefined, isToSend);
  }
}
