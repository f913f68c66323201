import type { Grant } from '#model/grants';
import { Problem } from '#platform/problems';
import type { Targets } from '#provider';
import { DRIVERS } from '#sources/registry';
import { demandOwner } from './permission.ts';
import type { NewCommand } from './tasks.ts';

/** Only for a message of which Postern's copy is its own: a sync would bring any other back. */
export async function planErasure(grant: Grant, reach: Targets, id: string): Promise<NewCommand> {
  demandOwner(grant, 'erases a message');
  const [target] = await reach.messages({ type: 'message', id }, {});
  const account = reach.accounts({ kind: 'all' }).find((each) => each.id === target?.accountId);
  if (!target || !account) throw new Problem('not_found', 'No message with this id is within reach.');
  if (DRIVERS.of(account).capabilities.mirrors && (await reach.isAtSource(target)))
    throw new Problem('conflict', 'This mail is still on its server, and would be synced again. Remove it there.');
  const matches = target.folders.map((folder): [string, string[]] => [folder, [target.id]]);
  const plan = { type: 'edit', edit: { type: 'erase' }, matches } as const;
  return { kind: 'erase', messages: 1, tasks: [{ accountId: account.id, lane: 'edit', plan }] };
}
