import { Alert, Button, Paper, SimpleGrid, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement, ReactNode } from 'react';
import { call } from '../api/http.ts';
import { BUSY_MS, OWNER_KEY, useWrite } from '../api/queries.ts';
import type { Status } from '../api/types.ts';
import { Chart } from '../components/chart.tsx';
import { Failure } from '../components/faults.tsx';
import { Hint, Page, Section } from '../components/page.tsx';
import { ProgressBar } from '../components/progress-bar.tsx';
import { Loaded } from '../components/states.tsx';
import { bytes, counted, exactTime, number } from '../format.ts';
import { useSamples, type Sample } from './samples.ts';
import { Workers } from './workers.tsx';

const LOGS = { postgres: 'PostgreSQL', kafka: 'Kafka' };
const STORES = { blobs: 'Messages', projection: 'Tables', log: 'Log', other: 'Other' };

export function ServerPage(): ReactElement {
  const samples = useSamples();
  const status = useQuery({
    queryKey: [OWNER_KEY, 'status'],
    queryFn: () => call<Status>('GET', '/v1/status'),
    refetchInterval: ({ state }) => (state.data?.rebuilding ? BUSY_MS : 5000),
  });
  return (
    <Page title="Server" about={status.data && `Postern ${status.data.version}`} size={1040}>
      <Loaded query={status}>
        {(current) => (
          <>
            <Loaded query={samples}>{(all) => <Figures samples={all} log={LOGS[current.log]} />}</Loaded>
            {current.parked > 0 && (
              <Alert color="yellow">
                The events of {counted(current.parked, 'account')} cannot be applied, and are held until they can. The
                server’s log has the cause.
              </Alert>
            )}
            <Workers />
            <Rebuild status={current} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Figures({ samples, log }: { samples: Sample[]; log: string }): ReactNode {
  const now = samples.at(-1);
  if (!now) return null;
  const stores = Object.entries(STORES).flatMap(([store, label]) => {
    const size = now.storage[store as keyof typeof STORES];
    return size === null ? [] : { label, size };
  });
  const figures = {
    Messages: number(now.messages),
    Storage: bytes(stores.reduce((total, { size }) => total + size, 0)),
    Log: log,
    Lag: counted(now.lag, 'event'),
  };
  const history = samples.map(({ at, rate, lag }) => ({ label: exactTime(at), rate, lag }));
  return (
    <>
      <SimpleGrid cols={{ base: 2, sm: 4 }}>
        {Object.entries(figures).map(([label, figure]) => (
          <Paper key={label} withBorder p="md" role="group" aria-label={label}>
            <Hint>{label}</Hint>
            <Text size="xl" fw={600}>
              {figure}
            </Text>
          </Paper>
        ))}
      </SimpleGrid>
      <SimpleGrid cols={{ base: 1, sm: 2 }}>
        <Section title="Throughput" about="Events added to the log each second.">
          <Chart
            kind="area"
            summary={`Now ${counted(now.rate, 'event')} a second`}
            data={history}
            series={[{ name: 'rate', label: 'Events a second', color: 'indigo.5' }]}
          />
        </Section>
        <Section title="Lag" about="Events that queries do not show yet.">
          <Chart
            kind="area"
            summary={`Now ${figures.Lag}`}
            data={history}
            series={[{ name: 'lag', label: 'Events', color: 'orange.6' }]}
          />
        </Section>
      </SimpleGrid>
      <Section title="Storage" about="In the database.">
        <Chart
          kind="bars"
          summary={stores.map(({ label, size }) => `${label}: ${bytes(size)}`).join(', ')}
          data={stores}
          series={[{ name: 'size', label: 'Size', color: 'teal.6' }]}
          format={bytes}
        />
      </Section>
    </>
  );
}

function Rebuild({ status: { rebuilding, rebuild, projection } }: { status: Status }): ReactElement {
  const start = useWrite(() => call('POST', '/v1/projections/rebuild'));
  const cancel = useWrite(() => call('DELETE', '/v1/projections/rebuild'));
  const [action, other] = rebuilding ? [cancel, start] : [start, cancel];
  const act = (): void => {
    other.reset();
    action.mutate();
  };
  const button = (
    <Button variant="default" size="xs" loading={action.isPending} onClick={act}>
      {rebuilding ? 'Call off' : 'Rebuild'}
    </Button>
  );
  return (
    <Section
      title="Rebuild the tables"
      about="Reads every message anew from the log. After an upgrade that needs it, this starts by itself. The old tables serve until the new ones are whole."
      aside={button}
    >
      <Failure error={start.error ?? cancel.error} />
      {projection.version < projection.latest && (
        <Alert role="note">
          The tables have version {projection.version}, and this Postern makes version {projection.latest}.{' '}
          {rebuilding ? 'It is upgrading them now.' : 'A rebuild upgrades them, and the next start begins one.'}
        </Alert>
      )}
      {rebuilding && <ProgressBar label="Rebuilding" done={rebuild?.done ?? 0} total={rebuild?.total ?? 0} />}
      {rebuild && rebuild.parked > 0 && (
        <Alert color="yellow">
          The events of {counted(rebuild.parked, 'account')} cannot be applied. The rebuild keeps trying, and the
          server’s log has the cause.
        </Alert>
      )}
      {(start.isSuccess || cancel.isSuccess) && !rebuilding && (
        <Text size="sm" role="status">
          {start.isSuccess ? 'The tables are rebuilt.' : 'The rebuild is called off.'}
        </Text>
      )}
    </Section>
  );
}
