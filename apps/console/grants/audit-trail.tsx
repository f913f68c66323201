import { Button, Code } from '@mantine/core';
import { useInfiniteQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { call, withQuery } from '../api/http.ts';
import { OWNER_KEY } from '../api/queries.ts';
import type { AuditEntry } from '../api/types.ts';
import { DataTable } from '../components/data-table.tsx';
import { Hint, Section } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';
import { StatusBadge } from '../components/status-badge.tsx';
import { clockTime, dayAndMonth, fullTime } from '../format.ts';

const DEEDS: Record<string, string> = {
  read: 'Read',
  changes: 'Asked for changes',
  observe: 'Began to watch',
  write: 'Changed',
  deliver: 'Was sent changes',
  granted: 'You granted access',
  approved: 'You approved a request',
  rejected: 'You rejected a request',
  narrowed: 'You narrowed it',
  confirmed: 'You confirmed it',
  revoked: 'You revoked it',
};

/** Of one grant, or of all, the revoked ones too. */
export function AuditTrail({ grantId }: { grantId?: string }): ReactElement {
  const trail = useInfiniteQuery({
    queryKey: [OWNER_KEY, 'audit', grantId],
    queryFn: ({ pageParam: cursor }) =>
      call<{ items: AuditEntry[]; next: string | null }>(
        'GET',
        withQuery('/v1/audit', { grant: grantId, limit: '20', cursor }),
      ),
    initialPageParam: '',
    getNextPageParam: ({ next }) => next,
    // Older pages would move under the reader's eyes.
    refetchInterval: ({ state }) => state.data?.pages.length === 1 && 5000,
    select: ({ pages }) => pages.flatMap(({ items }) => items),
  });
  const cellsOf = ({ at, app, action, path, code, ip }: AuditEntry): ReactElement[] => [
    <time dateTime={at} title={fullTime(at)}>
      {dayAndMonth(at)}, {clockTime(at)}
    </time>,
    <>
      {action === 'deliver' && code ? 'Was to be sent changes' : (DEEDS[action] ?? action)}{' '}
      {path && <Code style={{ overflowWrap: 'anywhere' }}>{path}</Code>}
    </>,
    ...(grantId ? [] : [<bdi>{app}</bdi>]),
    <>
      {code && <StatusBadge status={code === 'undelivered' ? 'not delivered' : 'refused'} />}{' '}
      {code !== 'undelivered' && (code ?? 'Allowed')}
    </>,
    <>{ip}</>,
  ];
  return (
    <Section title="Audit trail" about="It holds no message, and no word that an app searched for.">
      <Loaded query={trail}>
        {(entries) =>
          entries.length === 0 ? (
            <Hint>Nothing has happened yet.</Hint>
          ) : (
            <DataTable
              label="Audit trail"
              minWidth={grantId ? 480 : 600}
              head={['When', 'What', ...(grantId ? [] : ['App']), 'Outcome', 'From']}
              rows={entries.map((entry, key) => ({ key, cells: cellsOf(entry) }))}
            />
          )
        }
      </Loaded>
      {trail.hasNextPage && (
        <Button
          variant="subtle"
          size="xs"
          loading={trail.isFetchingNextPage}
          onClick={() => void trail.fetchNextPage()}
        >
          Show older
        </Button>
      )}
    </Section>
  );
}
