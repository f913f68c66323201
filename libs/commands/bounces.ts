import { comparableMailAddress } from '#model/addresses';
import { allows, type Grant } from '#model/grants';
import type { Database } from '#platform/database';
import { bouncesOf } from '#provider';
import type { CommandView } from './command-view.ts';
import { MAX_RECIPIENTS } from './writes.ts';

/** Gives each mail its `bounces`, one for each address. */
export async function withBounces(
  database: Database,
  grant: Grant,
  commands: readonly CommandView[],
): Promise<CommandView[]> {
  const idsOf = ({ kind, delivery, status, messageId, serverMessageId }: CommandView): string[] =>
    kind === 'mail' && (status !== 'pending' || delivery === 'sent')
      ? [messageId, serverMessageId].flatMap((id) => id ?? [])
      : [];
  const reported = await bouncesOf(database, grant, [...new Set(commands.flatMap(idsOf))]);
  return commands.map((command) => {
    if (command.kind !== 'mail') return command;
    const recipients = new Set(command.to?.map(comparableMailAddress));
    // An address to which a recipient forwards is known only from the report's content.
    const bounces = idsOf(command)
      .flatMap((id) => reported.get(id) ?? [])
      .filter(({ address }) => allows(grant, 'content') || recipients.has(comparableMailAddress(address)));
    const latest = new Map(bounces.map((bounce) => [comparableMailAddress(bounce.address), bounce]));
    return { ...command, bounces: [...latest.values()].slice(0, MAX_RECIPIENTS) };
  });
}
