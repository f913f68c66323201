import { outcomeOf } from '../api/commands.ts';
import { call } from '../api/http.ts';
import { useAccounts } from '../api/queries.ts';
import { useFolders, type Viewer } from '../api/viewer.ts';
import { showNotice } from '../components/notice.tsx';
import { isGrouped } from '../messages/place.ts';
import type { Reading, Row } from '../messages/rows.ts';
import { destinationsOf } from './destinations.ts';
import { carryOut } from './edits.ts';
import { isMirrored, NOT_IN_INBOX, startMove, type Goal } from './moving.ts';
import type { Destination, Edit } from './overlay.ts';
import { messagesBehind, unreadBehind, type Target } from './targets.ts';

/** One that the message does not allow is missing. */
export interface MessageActions {
  setRead: (read: boolean) => void;
  toggleFlag: () => void;
  toggleSecret: () => void;
  archive: (() => void) | undefined;
  /** Says why there is no `archive`. */
  explainArchive: () => void;
  remove: (() => void) | undefined;
  erase: (() => Promise<void>) | undefined;
  moves: { to: Destination; move: () => void }[];
}

/** `find` gives all that is meant, where that is more than `ids`. */
export function markRead(viewer: Viewer, ids: string[], read: boolean, find?: () => Promise<Target[]>): void {
  const flags = { read };
  const inFull = find && (async (): Promise<Edit[]> => [{ ids: (await find()).map(({ id }) => id), flags }]);
  carryOut(viewer, [{ ids, flags }], { failure: `It could not be marked as ${read ? 'read' : 'unread'}`, inFull });
}

/** `onLeave` is called when the person is done with the message: it has left the list, or is unread again. */
export function useMessageActions(reading: Reading, row: Row, onLeave?: () => void): MessageActions {
  const { viewer, place } = reading;
  const folders = useFolders(viewer, row.account).data;
  const keeps = useAccounts().data?.some(({ name, keep }) => name === row.account && keep);
  const { all, inbox, archive, trash } = destinationsOf(folders ?? [], isMirrored(row.account));
  const holds = (name: string | undefined): boolean => row.folders.some((each) => each === name);
  const isInTrash = row.folders.length === 1 && holds(trash.name);

  const start = (goal: Goal) => (): void => {
    // Only Trash is meant for the copies that other accounts hold.
    const find = async (): Promise<Target[]> =>
      (await messagesBehind(reading, row)).filter(({ account }) => goal === 'trash' || account === row.account);
    if (startMove(reading, goal, [row], find)) onLeave?.();
  };
  const toggle = (flags: Edit['flags'], failure: string) => (): void =>
    void carryOut(viewer, [{ ids: [row.id], flags }], { failure });
  const erase = async (): Promise<void> => {
    const { status, error } = await outcomeOf(await call('DELETE', `/v1/content/messages/${row.id}?erase=true`));
    if (status !== 'done') throw new Error(error ?? 'The server did not say why.');
    onLeave?.();
  };
  // A conversation that ends with a reply may still have its other messages in the inbox.
  const mayBeInInbox = holds(inbox?.name) || (isGrouped(place) && !place.folder && row.direction === 'out');
  const whyNoArchive = archive
    ? NOT_IN_INBOX
    : 'This account has no archive. Give a folder that role on the account’s page.';

  return {
    setRead: (read) => {
      markRead(viewer, [row.id], read, read ? () => unreadBehind(reading, row) : undefined);
      if (!read) onLeave?.();
    },
    toggleFlag: toggle({ flagged: !row.flagged }, 'Its flag was not changed'),
    toggleSecret: toggle({ secret: !row.secret }, 'It was not corrected'),
    archive: archive && mayBeInInbox ? start('archive') : undefined,
    explainArchive: () =>
      showNotice({ topic: 'archive', text: folders ? whyNoArchive : 'The folders are not loaded yet. Try again.' }),
    remove: isInTrash ? undefined : start('trash'),
    erase: isInTrash && (keeps || !isMirrored(row.account)) ? erase : undefined,
    moves: all
      .filter(({ name }) => !holds(name))
      .map((to) => ({ to, move: start(to === trash ? 'trash' : { account: row.account, to }) })),
  };
}
