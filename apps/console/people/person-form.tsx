import type { ReactElement } from 'react';
import type { Person } from '#client';
import { useWrite } from '../api/queries.ts';
import { Form, type Fields } from '../components/form.tsx';
import { Textarea, TextInput } from '../components/inputs.tsx';
import { VERBATIM } from '../sources/login-inputs.tsx';
import { splitAddresses } from './api.ts';

interface Props {
  person?: Person;
  button: string;
  save: (person: Omit<Person, 'id'>) => Promise<unknown>;
}

export function PersonForm({ person, button, save }: Props): ReactElement {
  const write = useWrite(({ name = '', addresses }: Fields) => save({ name, addresses: splitAddresses(addresses) }));
  return (
    <Form write={write} button={button}>
      <TextInput
        name="name"
        label="Name"
        autoComplete="off"
        maxLength={200}
        defaultValue={person?.name}
        required
        data-autofocus
      />
      <Textarea
        name="addresses"
        entries={splitAddresses(write.variables?.addresses)}
        label="Addresses and numbers"
        description="One on each line."
        rows={4}
        defaultValue={person?.addresses.join('\n')}
        {...VERBATIM}
      />
    </Form>
  );
}
