/** The messages behind a row. In a list of conversations, that is its whole conversation and the copies that are folded. */
import type { GroupedMessage } from '#client';
import { hasCode } from '../api/http.ts';
import { firstOf } from '../api/viewer.ts';
import { number } from '../format.ts';
import { splitPath } from '../grants/terms.ts';
import { accountOf } from '../messages/names.ts';
import { isGrouped, type Place } from '../messages/place.ts';
import { filtersOf, type Reading, type Row } from '../messages/rows.ts';

export type Target = Pick<Row, 'id' | 'account' | 'folders' | 'read' | 'flagged'>;

const MOST_TARGETS = 1000;
/** Each is held in memory, for the way back. */
const MOST_MATCHES = 100_000;
const COLUMNS = ['id', 'account', 'folders', 'read', 'flagged'] as const;

/** A folder's list, or an account's, has no business with other accounts' copies. */
const spansAccounts = ({ path, folder }: Place): boolean => !folder && accountOf(splitPath(path).scope) === undefined;

/** `always` are among them even where the path leaves them out, as a thread does what lies in Trash. */
async function find(
  { viewer, place }: Reading,
  path: string,
  always: readonly Target[],
  selection?: string,
): Promise<Target[]> {
  const columns = [...COLUMNS, 'copies'] as const;
  const query = viewer.client.query(path, { group: 'copy', folder: place.folder, selection, columns, limit: 1000 });
  const rows: Pick<GroupedMessage, (typeof columns)[number]>[] = await firstOf(query, MOST_TARGETS + 1).catch(
    (error: unknown) => {
      if (hasCode(error, 'not_found')) return [];
      throw error;
    },
  );
  const found = rows.flatMap(({ copies, ...row }) => [
    row,
    ...copies
      .filter(({ account }) => account === row.account || spansAccounts(place))
      .map((copy) => ({ ...row, ...copy })),
  ]);
  const targets = [...new Map([...always, ...found].map((each) => [each.id, each])).values()];
  if (targets.length <= MOST_TARGETS) return targets;
  throw new Error(
    `This would change over ${number(MOST_TARGETS)} messages. Switch “Group by conversation” off to change single ones.`,
  );
}

export async function messagesBehind(reading: Reading, row: Row): Promise<Target[]> {
  return isGrouped(reading.place) ? find(reading, `threads/${row.threadId}`, [row]) : [row];
}

export async function unreadBehind(reading: Reading, row: Row): Promise<Target[]> {
  return isGrouped(reading.place) ? find(reading, `threads/${row.threadId}`, [row], 'NOT read') : [row];
}

/** The copy in Sent is read from the start, and hides that the other one is not. */
export const mayBeToOneself = ({ kind, direction, folders, from, to, cc, bcc }: Row): boolean =>
  kind === 'mail' &&
  direction === 'out' &&
  (folders.length > 1 ||
    [...to, ...cc, ...bcc].some(({ address }) => address.toLowerCase() === from?.address.toLowerCase()));

export async function withCopies(reading: Reading, mail: Row): Promise<Target[]> {
  const { place } = reading;
  const hasCopies = (isGrouped(place) && spansAccounts(place)) || mayBeToOneself(mail);
  return hasCopies
    ? find({ ...reading, place: { ...place, folder: undefined } }, `messages/${mail.id}`, [mail])
    : [mail];
}

/** Behind each of some rows, a few at a time. */
export async function behindAll(reading: Reading, rows: readonly Row[]): Promise<Target[]> {
  const found: Target[] = [];
  for (let at = 0; at < rows.length; at += 4)
    found.push(...(await Promise.all(rows.slice(at, at + 4).map((row) => messagesBehind(reading, row)))).flat());
  return [...new Map(found.map((each) => [each.id, each])).values()];
}

/** Every message that passes the list's filters, whether or not it is loaded. */
export async function allMatching({ viewer: { client }, place }: Reading): Promise<Target[]> {
  const query = client.query(place.path, { ...filtersOf(place), columns: COLUMNS, limit: 1000 });
  const matches = await firstOf(query, MOST_MATCHES + 1);
  if (matches.length <= MOST_MATCHES) return matches;
  throw new Error(`This would change over ${number(MOST_MATCHES)} messages. Narrow the list first.`);
}
