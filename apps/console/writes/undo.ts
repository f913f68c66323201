import type { Command } from '#client';
import { commandRoute, outcomeOf } from '../api/commands.ts';
import { call, hasCode } from '../api/http.ts';
import type { Viewer } from '../api/viewer.ts';
import { dropNotice, showNotice } from '../components/notice.tsx';
import { carryOut, showAhead, type Change } from './edits.ts';
import type { Edit } from './overlay.ts';
import type { Step } from './steps.ts';

const UNDO_MS = 8000;
const topic = 'change';

let lastUndo: (() => void) | undefined;

export function undoLast(): void {
  const undo = lastUndo;
  lastUndo = undefined;
  undo?.();
}

interface Undoable {
  /** What shows until `find` has answered. */
  atOnce: Step[];
  find: () => Promise<Step[]>;
  /** The notice, for this many messages. */
  tell: (count: number) => string;
  failure: string;
}

/** Carries out a change, and offers to undo all of it. */
export function startUndoable(viewer: Viewer, { atOnce, find, tell, failure }: Undoable): void {
  let steps: Step[] = [];
  const undo = (): void => void takeBack(viewer, change, atOnce, () => steps);
  const inFull = async (): Promise<Edit[]> => {
    steps = await find();
    const text = tell(steps.reduce((count, { edit }) => count + edit.ids.length, 0));
    const offer = steps.length > 0 ? { label: 'Undo', take: undoLast } : undefined;
    if (lastUndo === undo) showNotice({ topic, text, offer, autoClose: UNDO_MS });
    return steps.map(({ edit }) => edit);
  };
  lastUndo = undo;
  const change = carryOut(
    viewer,
    atOnce.map(({ edit }) => edit),
    { failure, inFull },
  );
  void change.done.then((isDone) => {
    if (isDone || lastUndo !== undo) return;
    lastUndo = undefined;
    dropNotice(topic);
  });
}

/** It says "undone" only once Postern has stored all that this takes, so that it holds after a reload. */
async function takeBack(viewer: Viewer, change: Change, atOnce: Step[], steps: () => Step[]): Promise<void> {
  showNotice({ topic, text: 'Undoing… Keep this page open.', autoClose: false });
  change.hide();
  const hideBack = showAhead(atOnce.map(({ back }) => ({ ...back })));
  const commands = await change.accepted;
  const ways = Promise.all(
    commands.map(async (command, at) => ((await hasEffect(command)) && steps()[at]?.back) || []),
  );
  const backs = await ways.then(
    (each) => each.flat(),
    () => undefined,
  );
  const back = carryOut(viewer, backs ?? [], {
    failure: 'It could not be undone',
    inFull: () => ways.then((each) => each.flat()),
  });
  hideBack();
  if ((await back.accepted).length === backs?.length) showNotice({ topic, text: 'It is undone.' });
  else dropNotice(topic);
}

/** What has not begun is called off. The rest must end first, or the way back would find nothing to move. */
async function hasEffect(command: Command): Promise<boolean> {
  try {
    await call('DELETE', commandRoute(command.id));
    return false;
  } catch (error) {
    if (!hasCode(error, 'conflict')) throw error;
    const { status, messages } = await outcomeOf({ ...command, status: 'pending' });
    return status === 'done' || messages > 1;
  }
}
