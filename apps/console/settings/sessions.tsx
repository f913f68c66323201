import type { ReactElement } from 'react';
import { call } from '../api/http.ts';
import { useList } from '../api/queries.ts';
import type { OpenSession } from '../api/types.ts';
import { WriteButton } from '../components/buttons.tsx';
import { DataTable } from '../components/data-table.tsx';
import { Section } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';
import { fullTime } from '../format.ts';

/** Each names those after it too, so the first that fits counts. */
const BROWSERS = Object.entries({ Edge: /Edg/, Firefox: /Firefox|FxiOS/, Chrome: /Chrome|CriOS/, Safari: /Safari/ });
const SYSTEMS = Object.entries({
  Android: /Android/,
  iOS: /iPhone|iPad/,
  macOS: /Mac OS/,
  Windows: /Windows/,
  Linux: /Linux/,
});

function deviceOf(userAgent: string): string {
  const names = [BROWSERS, SYSTEMS].flatMap((known) => known.find(([, pattern]) => pattern.test(userAgent))?.[0] ?? []);
  return names.join(' on ') || userAgent.slice(0, 40) || 'Unknown';
}

export function Sessions(): ReactElement {
  const cellsOf = ({ id, current, userAgent, ip, createdAt }: OpenSession): ReactElement[] => [
    <>{deviceOf(userAgent ?? '')}</>,
    <>
      {fullTime(createdAt)}
      {ip && `, from ${ip}`}
    </>,
    current ? <>This one</> : <WriteButton write={() => call('DELETE', `/v1/sessions/${id}`)}>End</WriteButton>,
  ];
  return (
    <Section title="Sessions" about="Where you are logged in.">
      <Loaded query={useList<OpenSession>('/v1/sessions')}>
        {(sessions) => (
          <DataTable
            label="Sessions"
            head={['Device', 'Logged in', '']}
            rows={sessions.map((session) => ({ key: session.id, cells: cellsOf(session) }))}
          />
        )}
      </Loaded>
    </Section>
  );
}
