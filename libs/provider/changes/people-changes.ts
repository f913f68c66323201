/** A change to the owner's people alters rows and results with no change record, so those who could notice start afresh. */
import { sql, type Queryable } from '#platform/database';
import { door } from '../door.ts';
import { scopeOf, type MessagesPath } from '../path.ts';
import { withAnyOf } from '../people/conditions.ts';
import { PARTICIPANT_COLUMNS } from '../people/participants.ts';
import type { Column } from '../query/columns.ts';
import type { QueryContext } from '../query/context.ts';
import type { FeedPosition } from '../tokens.ts';
import { changeRecords, recordedSide } from './change-records.ts';

/** Someone who takes part only in hidden messages can change without the grant being told. */
export async function missesPeopleChange(
  connection: Queryable,
  path: MessagesPath,
  columns: readonly Column[],
  { grant, catalogue, query, people }: QueryContext,
  from: FeedPosition,
): Promise<boolean> {
  const dependsOnPeople =
    (query.person ?? query.participant) !== undefined ||
    (path.type === 'list' && path.participants.length > 0) ||
    columns.some(({ name }) => PARTICIPANT_COLUMNS.includes(name));
  if (!people || catalogue.lastPeopleChange <= from.number || !dependsOnPeople) return false;

  const changes = await connection.query<{ addresses: string[] | null }>(sql`
    SELECT addresses FROM people_change
    WHERE user_id = ${grant.userId} AND generation = ${from.generation} AND number > ${from.number}`);
  if (changes.some(({ addresses }) => addresses === null)) return true;
  const isConcerned = withAnyOf(changes.flatMap(({ addresses }) => addresses ?? []));
  const [now, before] = [undefined, recordedSide('was')].map(
    (source) => door(grant, catalogue, scopeOf(path), undefined, source).messages,
  );
  const [found] = await connection.query<{ isSeen: boolean }>(sql`
    SELECT (SELECT count(*) FROM (${now}) t WHERE ${isConcerned}) > 0 OR EXISTS (
      SELECT FROM ${changeRecords(grant)}, LATERAL (${before}) t
      WHERE c.user_id = ${grant.userId} AND c.number > ${from.number} AND ${isConcerned}) AS "isSeen"`);
  return found?.isSeen ?? true;
}
