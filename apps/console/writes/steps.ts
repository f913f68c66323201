/** A change to some messages, as the writes that make it and those that take it back. */
import { isJunkTrashOrDrafts } from '../api/viewer.ts';
import type { Destinations } from './destinations.ts';
import type { Destination, Edit } from './overlay.ts';
import type { Target } from './targets.ts';

/** Each of its two edits is one write. */
export interface Step {
  edit: Edit;
  back: Edit;
}

export type Flags = { read: boolean } | { flagged: boolean };

/** As many as one write takes. */
const MOST_IN_A_STEP = 2000;

/** Messages of one account that lie in the same folders. */
function alike(messages: readonly Target[]): { ids: string[]; folders: string[] }[] {
  const groups = new Map<string, { ids: string[]; folders: string[] }[]>();
  for (const { id, account, folders } of messages) {
    const key = JSON.stringify([account, folders]);
    const runs = groups.get(key) ?? [];
    const last = runs.at(-1);
    if (last && last.ids.length < MOST_IN_A_STEP) last.ids.push(id);
    else groups.set(key, [...runs, { ids: [id], folders }]);
  }
  return [...groups.values()].flat();
}

export function flagSteps(messages: readonly Target[], flags: Flags): Step[] {
  const before = 'read' in flags ? { read: !flags.read } : { flagged: !flags.flagged };
  const changing = messages.filter((each) =>
    'read' in flags ? each.read !== flags.read : each.flagged !== flags.flagged,
  );
  return alike(changing).map(({ ids, folders: lyingIn }) => ({
    edit: { ids, lyingIn, flags },
    back: { ids, lyingIn, flags: before },
  }));
}

const moveOf = (from: string | undefined, to: Destination): Edit['move'] => ({
  from,
  to,
  isJunkTrashOrDrafts: isJunkTrashOrDrafts(to),
});

/** For messages of one account. With `from`, only those that lie there, and only that copy. */
export function moveSteps(
  messages: readonly Target[],
  to: Destination,
  { all, inbox }: Destinations,
  from?: string,
): Step[] {
  const named = (name: string): Destination => all.find((each) => each.name === name) ?? { name, role: null };
  return alike(messages).flatMap(({ ids, folders }) => {
    if (from !== undefined && !folders.includes(from)) return [];
    // A mail to oneself lies in Sent too, and that copy is not the one that was read.
    const others = folders.filter((name) => named(name).role !== 'sent');
    const leaving =
      from ?? (others.length === 1 && folders.length > 1 && others[0] !== to.name ? others[0] : undefined);
    // No single move puts a message back into several folders.
    const [origin] = [
      leaving ?? folders.find((name) => name === inbox?.name) ?? folders.filter((name) => name !== to.name),
    ].flat();
    if (origin === undefined || origin === to.name) return [];
    return {
      edit: { ids, lyingIn: folders, move: moveOf(leaving, to) },
      back: { ids, lyingIn: [to.name], move: moveOf(to.name, named(origin)) },
    };
  });
}
