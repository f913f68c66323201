import { Code, Stack, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useChanges } from '../api/feed.ts';
import type { Viewer } from '../api/viewer.ts';
import { DataTable } from '../components/data-table.tsx';
import { Failure } from '../components/faults.tsx';
import { Hint, Section } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';
import { counted, exactTime, number } from '../format.ts';
import { feedParameters, hasFeed, optionsOf, type Request } from './request.ts';

type Answer = { state: string } & (
  | { count: number }
  | { columns: { name: string; type: string }[]; rows: Record<string, unknown>[]; next: string | null; total?: number }
);

interface Props {
  viewer: Viewer;
  request: Request;
}

const LONGEST_CELL = 300;

/** `run` counts how often the person has asked for the same again. */
export function Result({ viewer, request, run }: Props & { run: number }): ReactElement {
  const query = useQuery({
    queryKey: ['query', viewer.token, request.path, String(request.parameters), run],
    queryFn: async () => {
      const start = performance.now();
      // The library's types are for paths that are known when the code is written.
      const answer = (await viewer.client.query(request.path, optionsOf(request))) as unknown as Answer;
      return { answer, ms: Math.round(performance.now() - start) };
    },
    staleTime: 'static',
    gcTime: 0,
  });
  return (
    <Loaded query={query}>
      {({ answer, ms }) => (
        <>
          <Section title="Answer" about={`${summaryOf(answer)} in ${number(ms)} ms`}>
            {'count' in answer ? (
              <Text size="xl" fw={600}>
                {number(answer.count)}
              </Text>
            ) : (
              <DataTable
                label="Rows"
                head={answer.columns.map(({ name, type }) => (
                  <>
                    {name}
                    <Text size="xs" c="dimmed">
                      {type}
                    </Text>
                  </>
                ))}
                rows={answer.rows.map((row, key) => ({
                  key,
                  cells: answer.columns.map(({ name }) => <Value value={row[name]} />),
                }))}
              />
            )}
          </Section>
          {hasFeed(request) && <Feed viewer={viewer} request={request} state={answer.state} />}
        </>
      )}
    </Loaded>
  );
}

function summaryOf(answer: Answer): string {
  if ('count' in answer) return 'A count';
  const rest = answer.total === undefined ? (answer.next ? ', with more to come,' : '') : ` of ${number(answer.total)}`;
  return counted(answer.rows.length, 'row') + rest;
}

function Value({ value }: { value: unknown }): ReactElement {
  const text = (typeof value === 'string' ? value : JSON.stringify(value)).slice(0, LONGEST_CELL);
  return (
    <Text size="xs" ff="monospace" maw={260} truncate title={text} c={value === null ? 'dimmed' : undefined}>
      {text}
    </Text>
  );
}

function Feed({ viewer, request, state }: Props & { state: string }): ReactElement {
  const { changes, error } = useChanges(viewer, { path: request.path, parameters: feedParameters(request), state });
  return (
    <Section title="Feed" about="What has changed since that answer, the newest first.">
      <Failure error={error} />
      <Stack gap={4} role="log">
        {changes.length === 0 && !error && <Hint>Watching. Nothing has changed yet.</Hint>}
        {changes.map((change) => (
          <Code key={change.number} block style={{ whiteSpace: 'pre-wrap' }}>
            {exactTime(change.at)}{' '}
            {'count' in change
              ? `count ${change.count}`
              : `${change.op} ${change.uri} ${change.row ? JSON.stringify(change.row).slice(0, 2 * LONGEST_CELL) : ''}`}
          </Code>
        ))}
      </Stack>
    </Section>
  );
}
