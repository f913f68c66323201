import { Checkbox, Radio, Stack } from '@mantine/core';
import { useState, type ReactElement } from 'react';
import type { Person } from '#client';
import { call } from '../api/http.ts';
import { useWrite } from '../api/queries.ts';
import { Form, type Fields } from '../components/form.tsx';
import { TextInput } from '../components/inputs.tsx';
import { personRoute, useCompletions } from './api.ts';

interface Props {
  person: Person;
  onDone: () => void;
}

export function MergeForm({ person, onDone }: Props): ReactElement {
  const [typed, setTyped] = useState('');
  const [chosen, choose] = useState('');
  const others = useCompletions(typed).filter(({ id }) => id !== person.id);
  const merge = useWrite<Fields>(
    () => call('POST', `${personRoute(person.id)}/merge`, { ids: [chosen] }).then(onDone),
    'They are merged.',
  );
  return (
    <Form write={merge} button="Merge" isIncomplete={!others.some(({ id }) => id === chosen)}>
      <TextInput
        label="With whom"
        description={`Their addresses become those of “${person.name}”.`}
        autoComplete="off"
        data-autofocus
        value={typed}
        onChange={({ target }) => setTyped(target.value)}
      />
      <Radio.Group aria-label="Matching people" value={chosen} onChange={choose}>
        <Stack gap="xs">
          {others.map(({ id, name, addresses }) => (
            <Radio key={id} value={id} label={name} description={addresses.join(' · ')} />
          ))}
        </Stack>
      </Radio.Group>
    </Form>
  );
}

export function SplitForm({ person, onDone }: Props): ReactElement {
  const [addresses, choose] = useState<string[]>([]);
  const split = useWrite(
    ({ name }: Fields) => call('POST', `${personRoute(person.id)}/split`, { name, addresses }).then(onDone),
    'They are two people now.',
  );
  return (
    <Form write={split} button="Split" isIncomplete={addresses.length === 0}>
      <Checkbox.Group label="These are someone else's" value={addresses} onChange={choose}>
        <Stack gap="xs" mt="xs">
          {person.addresses.map((address) => (
            <Checkbox key={address} value={address} label={address} />
          ))}
        </Stack>
      </Checkbox.Group>
      <TextInput name="name" label="Their name" autoComplete="off" maxLength={200} required />
    </Form>
  );
}
