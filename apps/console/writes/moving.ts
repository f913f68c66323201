/** Archiving, deleting and moving, for one row or for many. */
import type { Folder } from '#client';
import { OWNER_KEY, queryClient } from '../api/queries.ts';
import type { Account } from '../api/types.ts';
import { foldersQuery, type Viewer } from '../api/viewer.ts';
import { counted } from '../format.ts';
import { folderLabel } from '../messages/names.ts';
import type { Reading } from '../messages/rows.ts';
import { destinationsOf, type Destinations } from './destinations.ts';
import { hasLeft, type Destination } from './overlay.ts';
import { moveSteps, type Step } from './steps.ts';
import type { Target } from './targets.ts';
import { startUndoable } from './undo.ts';

/** A folder is one account's. The other two are each account's own. */
export type Goal = 'archive' | 'trash' | { account: string; to: Destination };

export const NOT_IN_INBOX = 'Only a message in the inbox can be archived.';

export function isMirrored(account: string): boolean {
  const accounts = queryClient.getQueryData<Account[]>([OWNER_KEY, '/v1/accounts']);
  return accounts?.some(({ name, capabilities }) => name === account && capabilities.mirrors) ?? true;
}

function stepsIn(messages: Target[], goal: Goal, places: Destinations, shownFolder: string | undefined): Step[] {
  const { inbox, archive, trash } = places;
  if (goal === 'archive') return archive && inbox ? moveSteps(messages, archive, places, inbox.name) : [];
  if (goal === 'trash') return moveSteps(messages, trash, places, shownFolder);
  const own = messages.filter(({ account }) => account === goal.account);
  const fromInbox = inbox && goal.to.name !== inbox.name && own.some(({ folders }) => folders.includes(inbox.name));
  return moveSteps(own, goal.to, places, shownFolder ?? (fromInbox ? inbox.name : undefined));
}

/** An account whose folders are not loaded yet is left out. */
function stepsFor(viewer: Viewer, messages: readonly Target[], goal: Goal, shownFolder: string | undefined): Step[] {
  return accountsOf(messages).flatMap((account) => {
    const folders = queryClient.getQueryData<Folder[]>(foldersQuery(viewer, account).queryKey);
    const own = messages.filter((each) => each.account === account);
    return folders ? stepsIn(own, goal, destinationsOf(folders, isMirrored(account)), shownFolder) : [];
  });
}

const accountsOf = (messages: readonly Target[]): string[] => [...new Set(messages.map(({ account }) => account))];

/** `rows` show it at once, and `find` gives all that is meant. True if the first row leaves the list. */
export function startMove(
  { viewer, place }: Reading,
  goal: Goal,
  rows: Target[],
  find: () => Promise<Target[]>,
): boolean {
  const [first] = rows;
  const shown = first?.folders.find((name) => name === place.folder);
  const label = typeof goal === 'string' ? { archive: 'Archive', trash: 'Trash' }[goal] : folderLabel(goal.to.name);
  const atOnce = stepsFor(viewer, rows, goal, shown);
  startUndoable(viewer, {
    atOnce,
    find: async () => {
      const messages = await find();
      const steps = await Promise.all(
        accountsOf(messages).map(async (account) => {
          const places = destinationsOf(
            await queryClient.query({ ...foldersQuery(viewer, account), staleTime: 'static' }),
            isMirrored(account),
          );
          return stepsIn(
            messages.filter((each) => each.account === account),
            goal,
            places,
            shown,
          );
        }),
      );
      if (steps.flat().length === 0) throw new Error(goal === 'archive' ? NOT_IN_INBOX : 'It is there already.');
      return steps.flat();
    },
    tell: (count) => (count === 1 ? `Moved to ${label}.` : `Moved ${counted(count, 'message')} to ${label}.`),
    failure: `It could not be moved to ${label}`,
  });
  return (
    first !== undefined &&
    hasLeft(
      first,
      atOnce.map(({ edit }) => edit),
      place.folder,
    )
  );
}
