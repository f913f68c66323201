import { Checkbox } from '@mantine/core';
import type { ReactElement } from 'react';
import { call } from '../api/http.ts';
import { useList, useWrite } from '../api/queries.ts';
import type { User } from '../api/types.ts';
import { DangerButton } from '../components/buttons.tsx';
import { NewPassword } from '../components/credentials-form.tsx';
import { DataTable } from '../components/data-table.tsx';
import { Form, type Fields } from '../components/form.tsx';
import { TextInput } from '../components/inputs.tsx';
import { Page, Section } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';

export function UsersPage(): ReactElement {
  const add = useWrite(
    ({ admin, ...credentials }: Fields) => call('POST', '/v1/users', { ...credentials, admin: admin !== undefined }),
    'The user is added.',
  );
  const erase = (name: string): ReactElement => (
    <DangerButton
      write={() => call('DELETE', `/v1/users/${encodeURIComponent(name)}`)}
      question={`Erase ${name}?`}
      consequence="Their accounts, messages, grants and tokens are erased from Postern for good."
      confirmation="The user is erased."
    >
      Erase
    </DangerButton>
  );
  return (
    <Page
      title="Users"
      about="Each has their own sources and apps. An administrator cannot read anyone else's messages."
    >
      <Section title="Who can log in">
        <Loaded query={useList<User>('/v1/users')}>
          {(users) => (
            <DataTable
              label="Users"
              head={['Name', 'Role', '']}
              // The first user cannot be erased.
              rows={users.map(({ name, admin }, index) => ({
                key: name,
                cells: [name, admin ? 'Administrator' : 'User', index > 0 && erase(name)],
              }))}
            />
          )}
        </Loaded>
      </Section>
      <Section title="Add a user" about="They can change the password in Settings.">
        <Form write={add} button="Add user" clearsItself>
          <TextInput name="name" label="Name" autoComplete="off" autoCapitalize="none" required />
          <NewPassword label="Password" />
          <Checkbox name="admin" label="Administrator" description="Manages users and the server." />
        </Form>
      </Section>
    </Page>
  );
}
