import { SegmentedControl, useMantineColorScheme, type MantineColorScheme } from '@mantine/core';
import type { ReactElement } from 'react';
import { call } from '../api/http.ts';
import { useWrite } from '../api/queries.ts';
import type { Session } from '../api/types.ts';
import { NewPassword } from '../components/credentials-form.tsx';
import { Form, type Fields } from '../components/form.tsx';
import { PasswordInput } from '../components/inputs.tsx';
import { Page, Section } from '../components/page.tsx';
import { SecondFactor } from './second-factor.tsx';
import { Sessions } from './sessions.tsx';
import { Tokens } from './tokens.tsx';

const THEMES: { value: MantineColorScheme; label: string }[] = [
  { value: 'auto', label: 'Automatic' },
  { value: 'light', label: 'Light' },
  { value: 'dark', label: 'Dark' },
];

export default function SettingsPage({ session }: { session: Session }): ReactElement {
  const { colorScheme, setColorScheme } = useMantineColorScheme();
  const change = useWrite((passwords: Fields) => call('PUT', '/v1/password', passwords), 'Your password is changed.');
  return (
    <Page title="Settings" about={`You are logged in as ${session.name}.`} size={720}>
      <Section
        title="Theme"
        about="In this browser."
        aside={<SegmentedControl aria-label="Theme" data={THEMES} value={colorScheme} onChange={setColorScheme} />}
      />
      <Section title="Password" about="Changing it logs you out everywhere else.">
        <Form write={change} button="Change password" clearsItself>
          <PasswordInput name="current" label="Present password" autoComplete="current-password" required />
          <NewPassword label="New password" />
        </Form>
      </Section>
      <SecondFactor />
      <Sessions />
      <Tokens />
    </Page>
  );
}
