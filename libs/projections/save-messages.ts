import { isDeepStrictEqual } from 'node:util';
import { distinct } from '#collections';
import type { Summary } from '#mail';
import type { Connection, Queryable } from '#store';
import type { Change } from './change-records.ts';
import { loadSetAsideFolders } from './ledger-tables.ts';
import type { Ledger } from './ledger.ts';
import {
  deleteMessages,
  insertMessages,
  loadMessages,
  loadThreadMembers,
  updateMessages,
  type MessageVersion,
  type NewMessage,
} from './message-tables.ts';
import { assignThreads, providerThreadKeys, threadKeysOf } from './threads.ts';

/** An index key has a limit. No rule can name an address this long, but one can name its domain. */
const LONGEST_ADDRESS = 400;

/** Writes the messages that a ledger touched, and those whose thread that alters. Returns what changed. */
export async function saveMessages(
  connection: Connection,
  ledger: Ledger,
  stored: ReadonlyMap<string, MessageVersion>,
  summaries: ReadonlyMap<string, Summary>,
): Promise<Change[]> {
  const changes = new Map<string, Change>();
  const added: NewMessage[] = [];
  const removed: MessageVersion[] = [];
  for (const [id, { state, origin, backfill }] of ledger.messages) {
    const was = stored.get(id);
    // A message that went and came back within the batch is made anew, as it would be across two.
    if (was && (!state || origin)) removed.push(was);
    let now = state && was ? { ...was, state } : undefined;
    if (state && origin) {
      const [summary, stream] = [summaries.get(id), ledger.streams.get(origin.stream)];
      if (!summary || !stream) throw new Error(`The blob ${origin.data.blob} of account ${origin.stream} is missing.`);
      const { accountId, userId } = stream;
      const [sender, addresses] = [summary.sender, withDomains(summary.addresses)];
      const { threadKey } = origin.data;
      const threadKeys = threadKey ? providerThreadKeys(accountId, threadKey) : threadKeysOf(accountId, id, summary);
      const message = {
        id,
        userId,
        accountId,
        threadId: threadKeys[0] ?? id,
        threadKeys,
        sender,
        addresses,
        state,
        origin,
        summary,
      };
      added.push(message);
      now = message;
    }
    changes.set(id, { was, now, backfill });
  }

  await deleteMessages(
    connection,
    removed.map(({ id }) => id),
  );
  // A thread that the source names is fixed, and a message with one key links nothing. A conversation may be huge.
  const linking = {
    added: added.filter(({ origin }) => !origin.data.threadKey),
    removed: removed.filter(({ threadKeys }) => threadKeys.length > 1),
  };
  await rethread(connection, ledger, linking, changes);
  await insertMessages(connection, added);

  const real = [...changes.values()].filter(
    ({ was, now }) =>
      was?.threadId !== now?.threadId || was?.sender !== now?.sender || !isDeepStrictEqual(was?.state, now?.state),
  );
  const inserted = new Set<MessageVersion>(added);
  await updateMessages(
    connection,
    real.flatMap(({ now }) => (now && !inserted.has(now) ? now : [])),
  );
  return real;
}

function withDomains(addresses: readonly string[]): string[] {
  const keys: string[] = [];
  for (const whole of addresses) {
    const address = whole.length > LONGEST_ADDRESS ? whole.slice(-LONGEST_ADDRESS).toWellFormed() : whole;
    keys.push(address);
    if (address.includes('@')) keys.push(address.slice(address.lastIndexOf('@')));
  }
  return distinct(keys);
}

/**
 * A message that comes, or leaves Trash, can join two threads, and one that goes can part them.
 * Sets each `now.threadId` in `changes`.
 */
async function rethread(
  connection: Queryable,
  ledger: Ledger,
  { added, removed }: { added: readonly NewMessage[]; removed: readonly MessageVersion[] },
  changes: Map<string, Change>,
): Promise<void> {
  const refiled = [...changes.values()].flatMap(({ was, now }) =>
    was && now && now.threadKeys.length > 1 && !isDeepStrictEqual(was.state.folderIds, now.state.folderIds) ? now : [],
  );
  const recast = [...ledger.recastFolderIds];
  if (added.length + removed.length + refiled.length + recast.length === 0) return;

  const keys = [...new Set([...added, ...refiled].flatMap(({ threadKeys }) => threadKeys))];
  const members = await loadThreadMembers(connection, {
    keys,
    threadIds: removed.map(({ threadId }) => threadId),
    folderIds: recast,
  });
  const all = [...members, ...added.map(({ id, threadKeys }) => ({ id, threadKeys, folderIds: [] }))];
  const asideFolders = await loadSetAsideFolders(connection, [...ledger.streams.keys()]);
  const setAside = all.filter(({ id, folderIds }) =>
    (changes.get(id)?.now?.state.folderIds ?? folderIds).every((each) => asideFolders.has(each)),
  );
  const threads = assignThreads(
    new Map(all.map(({ id, threadKeys }) => [id, threadKeys])),
    new Set(setAside.map(({ id }) => id)),
  );

  const moved = members.filter(({ id, threadId }) => threads.get(id) !== threadId && !changes.has(id));
  const backfill = [...changes.values()].every((change) => change.backfill);
  for (const [id, was] of await loadMessages(
    connection,
    moved.map(({ id }) => id),
  )) {
    changes.set(id, { was, now: { ...was }, backfill });
  }
  for (const [id, threadId] of threads) {
    const now = changes.get(id)?.now;
    if (now) now.threadId = threadId;
  }
}
