import { Anchor, Group, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement, ReactNode } from 'react';
import { Link } from 'wouter';
import type { Person } from '#client';
import { call } from '../api/http.ts';
import { OWNER_KEY } from '../api/queries.ts';
import type { LikelyMerge } from '../api/types.ts';
import { WriteButton } from '../components/buttons.tsx';
import { Hint, Section } from '../components/page.tsx';
import { personLink, personRoute } from './api.ts';

const ROUTE = '/v1/people/likely-merges';
const SHOWN = 3;
const REASONS = { name: 'The same name', address: 'The same address', number: 'The same number' };

export function LikelyMerges(): ReactNode {
  const query = useQuery({ queryKey: [OWNER_KEY, ROUTE], queryFn: () => call<{ items: LikelyMerge[] }>('GET', ROUTE) });
  const pairs = query.data?.items ?? [];
  return (
    pairs.length > 0 && (
      <Section title="Are these one person?" about={pairs.length > SHOWN && 'There are more after these.'}>
        {pairs.slice(0, SHOWN).map((pair) => (
          <Pair key={pair.people.map(({ id }) => id).join()} {...pair} />
        ))}
      </Section>
    )
  );
}

function Pair({ people, reason }: LikelyMerge): ReactElement {
  const [{ id }, ...others] = people as [Person, ...Person[]];
  const tell = (what: string) => () =>
    call('POST', `${personRoute(id)}/${what}`, { ids: others.map((each) => each.id) });
  return (
    <Group justify="space-between" gap="xs" role="group" aria-label={people.map(({ name }) => name).join(' and ')}>
      <div style={{ flex: '1 1 16rem' }}>
        {people.map((person) => (
          <Text key={person.id} size="sm">
            <Anchor component={Link} href={personLink(person.id)} inherit fw={600}>
              {person.name}
            </Anchor>{' '}
            {person.addresses.join(' · ')}
          </Text>
        ))}
        <Hint>{REASONS[reason]}</Hint>
      </div>
      <Group gap="xs">
        <WriteButton write={tell('merge')} confirmation="They are merged.">
          Merge
        </WriteButton>
        <WriteButton write={tell('keep-apart')}>Keep apart</WriteButton>
      </Group>
    </Group>
  );
}
