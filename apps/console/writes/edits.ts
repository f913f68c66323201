import type { Command } from '#client';
import { isCalledOff, newKey, outcomeOf } from '../api/commands.ts';
import { call } from '../api/http.ts';
import { noticeFailure, queryClient } from '../api/queries.ts';
import type { Viewer } from '../api/viewer.ts';
import { dropNotice, showFailure, showNotice } from '../components/notice.tsx';
import { createStore } from '../shell/store.ts';
import type { Edit } from './overlay.ts';

/** A batch's body and its number of operations have limits. */
const MOST_IDS_IN_A_REQUEST = 50_000;
const MOST_OPERATIONS = 1000;

export const pendingEdits = createStore<readonly Edit[]>([]);

let lastRequest: Promise<unknown> = Promise.resolve();

function operationsOf({ ids, lyingIn, flags, move }: Edit): object[] {
  const isBulk = lyingIn !== undefined && ids.length > 1;
  const folders = move?.from === undefined ? (isBulk ? lyingIn : []) : [move.from];
  const query = new URLSearchParams(folders.map((folder) => ['folder', folder])).toString();
  return (isBulk ? [`all?ids=${ids.join()}&${query}`] : ids.map((id) => `messages/${id}?${query}`)).map((path) =>
    move?.to.role === 'trash'
      ? { method: 'DELETE', path }
      : { method: 'PATCH', path, body: move ? { folder: move.to.name } : flags },
  );
}

/** One request at a time, so that "read" and then "unread" reach the server in that order. */
function submit(findEdits: () => Promise<Edit[]>, commands: Command[]): Promise<void> {
  const request = lastRequest.then(async () => {
    const batches: { ids: number; operations: object[] }[] = [];
    for (const edit of await findEdits()) {
      const [last, operations] = [batches.at(-1), operationsOf(edit)];
      const fits =
        last && last.ids < MOST_IDS_IN_A_REQUEST && last.operations.length + operations.length <= MOST_OPERATIONS;
      if (fits)
        Object.assign(last, { ids: last.ids + edit.ids.length, operations: [...last.operations, ...operations] });
      else if (operations.length > 0) batches.push({ ids: edit.ids.length, operations });
    }
    for (const { operations } of batches)
      commands.push(...(await call<{ commands: Command[] }>('POST', '/v1/batch', { operations }, newKey())).commands);
  });
  lastRequest = request.catch(() => undefined);
  return request;
}

const tellOfDelay = (text: string): void =>
  showNotice({ topic: 'delay', color: 'yellow', title: 'Your change is waiting, and will be tried again', text });

interface Options {
  /** The title of the notice if it fails. */
  failure: string;
  /** Gives the edits that are sent in the place of those shown, where it takes a query to know them. */
  inFull?: () => Promise<Edit[]>;
}

export interface Change {
  /** Once Postern has stored them, in the order of the edits. Some or all are missing if it refused. */
  accepted: Promise<Command[]>;
  /** Whether it was carried out. */
  done: Promise<boolean>;
  /** Stops showing it ahead of the server. */
  hide: () => void;
}

/** Lays edits over the rows, until the result is called. */
export function showAhead(edits: readonly Edit[]): () => void {
  pendingEdits.update((all) => [...all, ...edits]);
  return () => pendingEdits.update((all) => all.filter((each) => !edits.includes(each)));
}

/** Shows edits at once, and takes them back with a notice if they fail. */
export function carryOut(viewer: Viewer, atOnce: Edit[], { failure, inFull }: Options): Change {
  let shown: Edit[] = [];
  let isHidden = false;
  const show = (edits: Edit[]): Edit[] => {
    pendingEdits.update((all) => {
      const place = all.findIndex((each) => shown.includes(each));
      return all
        .filter((each) => !shown.includes(each))
        .toSpliced(place < 0 ? all.length : place, 0, ...(isHidden ? [] : edits));
    });
    return (shown = edits);
  };
  const hide = (): void => {
    isHidden = true;
    show([]);
  };
  show(atOnce);
  const commands: Command[] = [];
  const submitted = submit(async () => show((await inFull?.()) ?? atOnce), commands);
  const follow = async (): Promise<boolean> => {
    await submitted;
    for (const command of commands) {
      const outcome = await outcomeOf(command, tellOfDelay);
      if (outcome.status !== 'done' && !isCalledOff(outcome))
        throw new Error(outcome.error ?? 'The server did not say why.');
    }
    await queryClient.invalidateQueries({ queryKey: viewer.key });
    return true;
  };
  const done = follow()
    .catch((error: unknown) => {
      noticeFailure(error as Error);
      showFailure(failure, error);
      return false;
    })
    .finally(() => {
      hide();
      if (pendingEdits.get().length === 0) dropNotice('delay');
    });
  return { accepted: submitted.catch(() => undefined).then(() => commands), done, hide };
}
