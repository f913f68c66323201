import { DRIVERS } from '#sources/registry';
import type { Grant } from '#model/grants';
import { Problem } from '#platform/problems';
import type { Target, Targets } from '#provider';
import { actionFor, demandAction } from './permission.ts';
import { planCorrection } from './plan-correction.ts';
import type { Edit, NewCommand, NewTask } from './tasks.ts';
import type { EditWrite } from './writes.ts';

export const MESSAGES_IN_A_TASK = 5000;

/** Fixes the messages that a write names, and what is to be done in each account. */
export async function planEdit(grant: Grant, reach: Targets, write: EditWrite): Promise<NewCommand> {
  const { changes, query } = write;
  const find = async (): Promise<Target[]> => {
    const found = await reach.messages(write.path, query, write.among);
    if (!write.among || write.expect !== undefined) checkCount(write, found.length);
    return found;
  };
  if (changes !== 'delete' && changes.secret !== undefined) return planCorrection(grant, find, write, changes.secret);
  const { folder, ...flags } = changes === 'delete' ? { folder: undefined } : changes;
  const setsFlags = Object.keys(flags).length > 0;
  if (setsFlags) demandAction(grant, 'flag');
  // Which of the two a move needs depends on its folder.
  if (changes === 'delete' || (folder !== undefined && !grant.actions.includes('delete')))
    demandAction(grant, changes === 'delete' ? 'delete' : 'move');

  const targets = await find();
  const tasks = reach.accounts({ kind: 'all' }).flatMap((account): NewTask[] => {
    const own = targets.filter(({ accountId }) => accountId === account.id);
    if (own.length === 0) return [];
    const edits: Edit[] = setsFlags ? [{ type: 'flag', ...flags, from: write.among && query.folder }] : [];
    const hasLocalFolders = !DRIVERS.of(account).capabilities.mirrors;
    const to =
      changes === 'delete'
        ? reach.trash(account)
        : folder !== undefined && reach.destination(account, folder, hasLocalFolders);
    if (to) edits.push({ type: 'move', to, from: query.folder });
    return edits.flatMap((edit) => {
      demandAction(grant, actionFor(edit));
      return Array.from({ length: Math.ceil(own.length / MESSAGES_IN_A_TASK) }, (_, index) => {
        const some = own.slice(index * MESSAGES_IN_A_TASK, (index + 1) * MESSAGES_IN_A_TASK);
        return { accountId: account.id, lane: 'edit', plan: { type: 'edit', edit, matches: byFolder(some) } };
      });
    });
  });
  return {
    kind: changes === 'delete' ? changes : folder === undefined ? 'flag' : 'move',
    messages: targets.length,
    tasks,
  };
}

function checkCount({ path, expect }: EditWrite, count: number): void {
  if (path.type !== 'list' && count === 0)
    throw new Problem('not_found', `No ${path.type} with this id is within reach.`);
  if (path.type === 'list' && expect === undefined) {
    throw new Problem(
      'invalid_request',
      'expect: is missing. A write on a list says how many messages it means to touch.',
    );
  }
  if (expect !== undefined && expect !== count) {
    throw new Problem('conflict', `${count} messages match, and not ${expect}. Nothing was changed.`, { count });
  }
}

function byFolder(targets: readonly Target[]): [string, string[]][] {
  const ids = new Map<string, string[]>();
  for (const { id, folders } of targets) {
    for (const folder of folders) (ids.get(folder) ?? ids.set(folder, []).get(folder))?.push(id);
  }
  return [...ids];
}
