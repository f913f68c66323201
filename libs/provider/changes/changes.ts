import type { Grant } from '#model/grants';
import { sql, type Queryable } from '#platform/database';
import { Problem } from '#platform/problems';
import { parsePath, type MessagesPath } from '../path.ts';
import { withNameKeys } from '../people/conditions.ts';
import { addPeople } from '../people/participants.ts';
import type { Column, Row } from '../query/columns.ts';
import { PAGE_PARAMETERS, refuseParameters, type ContentQuery } from '../query/query.ts';
import { rowBytes, withinBytes } from '../query/row-bytes.ts';
import type { QueryContext } from '../query/context.ts';
import { messageQuery, messagesTable } from '../query/tables.ts';
import { countRows, selectList, withinParsingBudget, type FoundRow, type Reader } from '../reader.ts';
import { needsResync, type FeedPosition } from '../tokens.ts';
import { noticeableChanges, type ChangeRecord } from './change-query.ts';
import { missesPeopleChange } from './people-changes.ts';
import { isVoid } from './void-states.ts';

export interface Observation {
  path: MessagesPath;
  query: ContentQuery;
}

export type Change =
  { op: 'insert' | 'update' | 'delete'; uri: string; row?: Row; backfill: boolean } | { count: number };

export interface ChangeBatch {
  /** Each with the number from which a caller who has applied it, and those before it, can resume. */
  changes: { change: Change; number: number }[];
  position: FeedPosition;
  /** Whether there are further changes that the caller can see. */
  more: boolean;
}

const RECORDS_IN_A_BATCH = 200;

export function parseObservation(encodedPath: string, query: ContentQuery): Observation {
  const path = parsePath(encodedPath);
  if (path.type !== 'list' && path.type !== 'thread' && path.type !== 'message') {
    throw new Problem('invalid_path', 'Only a list of messages, its count, a thread or a message has changes.');
  }
  const isCount = path.type === 'list' && path.count;
  refuseParameters(
    query,
    [...PAGE_PARAMETERS.filter((parameter) => isCount || parameter !== 'columns'), 'group'],
    'changes',
  );
  return { path, query };
}

/** The changes to a query's result. Sockets, long polls and webhooks all read them here. */
export class Changes {
  private readonly underWay = new Map<string, Promise<ChangeBatch>>();
  private readonly justSealed = new Map<string, string>();

  constructor(private readonly reader: Reader) {}

  /** Sealing is the dearest part of a frame, so a grant's sockets that are told in the same turn share one state. */
  sealState(grant: Grant, position: FeedPosition): string {
    const key = `${grant.id} ${grant.revision} ${position.generation} ${position.number}`;
    const state = this.justSealed.get(key) ?? this.reader.tokens.sealState(grant, position);
    if (this.justSealed.size === 0) setImmediate(() => this.justSealed.clear());
    this.justSealed.set(key, state);
    return state;
  }

  openState(grant: Grant, state: string): FeedPosition {
    return this.reader.tokens.openState(grant, state);
  }

  /**
   * The next batch after a position. Without one, it checks the observation and gives the present position.
   * Callers who were woken by the same `head`, and ask the same under the same terms, share one read.
   */
  after(
    grant: Grant,
    observation: Observation,
    position: FeedPosition | undefined,
    head?: FeedPosition,
  ): Promise<ChangeBatch> {
    const read = (): Promise<ChangeBatch> =>
      this.reader.inTime([], (signal) => this.read(grant, observation, position, signal));
    if (!head) return read();
    // All of the terms, so that one which is added later cannot be forgotten here.
    const { id, actions, ...terms } = grant;
    const key = JSON.stringify([terms, observation, position, head]);
    let batch = this.underWay.get(key);
    if (!batch) {
      batch = read().finally(() => this.underWay.delete(key));
      this.underWay.set(key, batch);
    }
    return batch;
  }

  private async read(
    grant: Grant,
    { path, query }: Observation,
    from: FeedPosition | undefined,
    signal: AbortSignal,
  ): Promise<ChangeBatch> {
    const finish = await this.reader.snapshot(grant, query, signal, async (connection, context) => {
      const { generation, head } = context.catalogue;
      if (from && (await isVoid(connection, context, from))) throw needsResync();
      const isCount = path.type === 'list' && path.count;
      const limit = isCount ? 1 : RECORDS_IN_A_BATCH + 1;
      const messages = messageQuery(path, context);
      const columns = isCount ? [] : messages.columns.shown(query.columns, path.type !== 'list');
      const since = from && from.number < head && { grant, number: from.number, limit, onlyCrossings: isCount };
      // With nothing to read, the door must still refuse a path outside the grant.
      if (!since) messages.through();
      if (from && (await missesPeopleChange(connection, path, columns, context, from))) throw needsResync();

      const records = since ? await noticeableChanges(connection, messages, since) : [];
      const caughtUp = { position: { generation, number: head }, more: false };
      if (records.length === 0) return () => ({ changes: [], ...caughtUp });
      if (isCount) {
        const count = await countRows(connection, messagesTable(path, await withNameKeys(connection, path, context)));
        return () => ({ changes: [{ change: { count }, number: head }], ...caughtUp });
      }

      const found = await currentRows(connection, path, context, columns, records.slice(0, RECORDS_IN_A_BATCH));
      addPeople(found, context);
      // Parsing waits until the snapshot's connection is free again.
      return async () => {
        // A share of its own, because this read may serve other grants too.
        const turn = this.reader.turnOf(`feed ${grant.id}`, signal);
        const completed = await this.reader.complete(
          withinParsingBudget(found, (row) => row),
          columns,
          turn,
        );
        const rows = new Map(completed.map((row, index) => [found[index]?._id, row]));
        const taken = recordsUpTo(records, found[completed.length - 1]);
        const next = records[taken.length];
        const end = next ? { position: { generation, number: next.number - 1 }, more: true } : caughtUp;
        return { changes: describe(taken, rows, end.position), ...end };
      };
    });
    return finish();
  }
}

type CurrentRow = FoundRow & { _id: string; _more: boolean };

/** A batch's records. Where rows follow that had no room, it ends with the first record of the last that had. */
function recordsUpTo(records: readonly ChangeRecord[], last: CurrentRow | undefined): ChangeRecord[] {
  return records.slice(
    0,
    last?._more ? records.findIndex(({ messageId }) => messageId === last._id) + 1 : RECORDS_IN_A_BATCH,
  );
}

/**
 * One change for each message, with its row as it is now. That may be ahead of the batch, which does no harm:
 * whatever came between has records of its own, and they will be told too.
 */
function describe(
  records: readonly ChangeRecord[],
  rows: ReadonlyMap<string | undefined, Row>,
  end: FeedPosition,
): ChangeBatch['changes'] {
  const firsts = new Map<string, ChangeRecord>();
  for (const record of records) if (!firsts.has(record.messageId)) firsts.set(record.messageId, record);
  return [...firsts.values()].map(({ messageId, number, backfill, wasIn }, index) => {
    const row = rows.get(messageId);
    const op = !row ? 'delete' : wasIn ? 'update' : 'insert';
    return {
      change: { op, uri: `messages/${messageId}`, row, backfill },
      number: index === firsts.size - 1 ? end.number : number,
    };
  });
}

/** In the order of the records, as far as there is room. */
function currentRows(
  connection: Queryable,
  path: MessagesPath,
  context: QueryContext,
  columns: readonly Column[],
  records: readonly ChangeRecord[],
): Promise<CurrentRow[]> {
  const ids = [...new Set(records.map(({ messageId }) => messageId))];
  const rows = sql`SELECT found.*, wanted._number FROM unnest(${ids}::uuid[]) WITH ORDINALITY AS wanted (id, _number),
    LATERAL (SELECT * ${messagesTable(path, context).from} AND t.id = wanted.id OFFSET 0) found`;
  return connection.query(sql`
    SELECT ${selectList(columns)}, t.id AS _id, t._more ${withinBytes(rows, sql`t._number`, rowBytes(columns))}`);
}
