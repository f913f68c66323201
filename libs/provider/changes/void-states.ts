import { reachesAccount } from '#model/grants';
import { sql, type Queryable } from '#platform/database';
import type { QueryContext } from '../query/context.ts';
import type { FeedPosition } from '../tokens.ts';

/** Whether the changes since a position cannot be told to this grant. What happens to other accounts does not count. */
export async function isVoid(
  connection: Queryable,
  { grant, catalogue: { generation, head, floor } }: QueryContext,
  from: FeedPosition,
): Promise<boolean> {
  if (from.generation !== generation || from.number < floor || from.number > head) return true;
  if (from.number === head) return false;
  const accounts = await connection.query<{
    id: string;
    name: string;
    messageKind: string | null;
    private: boolean;
  }>(sql`
    SELECT id, name, message_kind AS "messageKind", private FROM projection.resync JOIN account ON id = account_id
    WHERE resync.user_id = ${grant.userId} AND number > ${from.number}
    UNION ALL SELECT account_id, '', kind, private FROM erasure
    WHERE user_id = ${grant.userId} AND generation = ${generation} AND number > ${from.number}`);
  return accounts.some(
    ({ messageKind, ...account }) =>
      messageKind === null || grant.rules.some((rule) => reachesAccount(grant, rule, { ...account, messageKind })),
  );
}
