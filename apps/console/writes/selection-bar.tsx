import { Group } from '@mantine/core';
import { IconArchive, IconFlag, IconFlagOff, IconMail, IconMailOpened, IconTrash } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useFolders } from '../api/viewer.ts';
import { counted } from '../format.ts';
import { splitPath } from '../grants/terms.ts';
import { accountOf } from '../messages/names.ts';
import { hasUnread, type Reading } from '../messages/rows.ts';
import type { Selection } from '../messages/use-selection.ts';
import { useKeys } from '../shell/keys.ts';
import { destinationsOf } from './destinations.ts';
import { isMirrored, startMove, type Goal } from './moving.ts';
import { flagSteps, type Flags } from './steps.ts';
import { allMatching, behindAll, type Target } from './targets.ts';
import { MoveMenu, onFirstClick, Tool } from './tools.tsx';
import { startUndoable } from './undo.ts';

/** What can be done to the selected rows, by button and by key. Each has one undo. */
export function SelectionBar({ reading, selection }: { reading: Reading; selection: Selection }): ReactElement {
  const { viewer, place } = reading;
  const { rows, isAll, clear } = selection;
  const [only, ...others] = isAll ? [] : new Set(rows.map((row) => row.account));
  const account = accountOf(splitPath(place.path).scope) ?? (others.length === 0 ? only : undefined);
  const folders = useFolders(viewer, account).data;
  const find = (): Promise<Target[]> => (isAll ? allMatching(reading) : behindAll(reading, rows));

  const move = (goal: Goal) => (): void => {
    startMove(reading, goal, rows, find);
    clear();
  };
  const mark = (flags: Flags, words: string) => (): void => {
    // As for one row, only reading is for a whole conversation.
    const isWhole = isAll || ('read' in flags && flags.read);
    startUndoable(viewer, {
      atOnce: flagSteps(rows, flags),
      find: async () => flagSteps(isWhole ? await find() : rows, flags),
      tell: (count) => `Marked ${counted(count, 'message')} as ${words}.`,
      failure: `They could not be marked as ${words}`,
    });
    clear();
  };
  const [read, unread] = [mark({ read: true }, 'read'), mark({ read: false }, 'unread')];
  const flagged = rows.some((row) => !row.flagged);
  const flag = mark({ flagged }, flagged ? 'flagged' : 'not flagged');
  const [archive, remove] = [move('archive'), move('trash')];
  useKeys({ e: archive, '#': remove, Delete: remove, s: flag, I: read, U: unread }, { repeats: false });

  const places = account === undefined || !folders ? undefined : destinationsOf(folders, isMirrored(account));
  const moves = places?.all
    .filter(({ name }) => name !== place.folder)
    .map((to) => ({ to, move: move(to === places.trash ? 'trash' : { account: account ?? '', to }) }));
  return (
    <Group gap={2} wrap="nowrap" role="group" aria-label="Actions on the selected">
      <Tool icon={IconArchive} label="Archive" hotkey="e" onClick={onFirstClick(archive)} />
      {moves && <MoveMenu moves={moves} />}
      <Tool icon={IconTrash} label="Delete" hotkey="#" onClick={onFirstClick(remove)} />
      <Tool
        icon={flagged ? IconFlag : IconFlagOff}
        label={flagged ? 'Flag' : 'Remove the flags'}
        hotkey="s"
        onClick={flag}
      />
      {isAll || rows.some(hasUnread) ? (
        <Tool icon={IconMailOpened} label="Mark as read" hotkey="I" onClick={read} />
      ) : (
        <Tool icon={IconMail} label="Mark as unread" hotkey="U" onClick={unread} />
      )}
    </Group>
  );
}
