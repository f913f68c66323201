import { Alert, Button, NativeSelect, Paper, SimpleGrid } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { useQuery } from '@tanstack/react-query';
import { useState, type ReactElement } from 'react';
import { navigate } from 'wouter/use-browser-location';
import { call, hasCode } from '../api/http.ts';
import { useWrite } from '../api/queries.ts';
import type { Account, Discovery, SignInProvider } from '../api/types.ts';
import { LinkButton } from '../components/buttons.tsx';
import { Failure } from '../components/faults.tsx';
import { Form, type Fields } from '../components/form.tsx';
import { PasswordInput, TextInput } from '../components/inputs.tsx';
import { Page, Section } from '../components/page.tsx';
import { linkTo } from '../messages/place.ts';
import { BACK_TO_SOURCES, beginSignIn, useSources } from './accounts.ts';
import { GraphButton } from './graph.tsx';
import { LoginInputs, Refusal, VERBATIM } from './login-inputs.tsx';
import { foundLogin, loginFields, NO_LOGIN, withUsualPort, type Login } from './login.ts';

const NOT_FOUND = 'Postern found no server for this address. Enter the settings that your provider gives.';
const CONFIRM = 'Postern looked these servers up. Check that they are your provider’s: they will get your password.';

const discover = (address: string, presetsOnly?: boolean): Promise<Discovery | null> =>
  call<Discovery>('POST', '/v1/autoconfig', { address, presetsOnly }).catch((error: unknown) => {
    if (hasCode(error, 'not_found')) return null;
    throw error;
  });

export function AddAccountPage(): ReactElement {
  const [address, setAddress] = useState('');
  /** Set once the settings are shown. */
  const [login, setLogin] = useState<Login>();
  const [notice, setNotice] = useState<string>();
  const protocols = useSources().filter(({ kind }) => kind === 'imap' || kind === 'pop3');
  const [typed] = useDebouncedValue(address, 300);
  const { data: preset } = useQuery({
    queryKey: ['preset', typed],
    queryFn: () => discover(typed, true),
    enabled: /@.+\..{2}/.test(typed),
  });

  const create = async (chosen: Login, { name, password }: Fields): Promise<void> => {
    const fields = { ...loginFields({ ...chosen, user: chosen.user || address }), kind: chosen.kind, password };
    const account = await call<Account>('POST', '/v1/accounts', { ...fields, address, name: name?.trim() || address });
    navigate(linkTo({ path: `mail/${account.name}` }));
  };
  const add = useWrite(async (fields: Fields) => {
    setNotice(undefined);
    if (login) return create(login, fields);
    const found = await discover(address);
    if (found && !found.takesPassword)
      return setNotice(found.advice ?? 'This provider takes no password. Sign in below.');
    const proposed = found ? foundLogin(found, 'imap') : NO_LOGIN;
    // Anything but a preset rests on DNS, which can be forged.
    if (found?.source !== 'preset') {
      setLogin(proposed);
      return setNotice(found ? CONFIRM : NOT_FOUND);
    }
    return create(proposed, fields).catch((error: unknown) => {
      if (!hasCode(error, 'login_password')) setLogin(proposed);
      throw error;
    });
  });
  const setKind = (before: Login, kind: Login['kind']): void =>
    setLogin(
      preset?.[kind] ? foundLogin(preset, kind) : { ...before, kind, incoming: withUsualPort(before.incoming, kind) },
    );
  const manual = (
    <Button variant="subtle" onClick={() => setLogin(preset ? foundLogin(preset, 'imap') : NO_LOGIN)}>
      Manual settings or POP3
    </Button>
  );

  return (
    <Page
      title="Add a mail account"
      about="Postern copies its mail, the newest first."
      back={BACK_TO_SOURCES}
      size={640}
    >
      <Paper withBorder p="lg">
        <Form
          write={add}
          button="Add account"
          failure={<Refusal error={add.error} login={login ?? NO_LOGIN} onChange={setLogin} />}
          otherActions={!login && manual}
        >
          <TextInput
            field="address"
            label="Address"
            inputMode="email"
            placeholder="you@example.org"
            value={address}
            onChange={({ target }) => setAddress(target.value.trim())}
            required
            autoFocus
            {...VERBATIM}
          />
          <PasswordInput
            name="password"
            label="Password"
            description={preset?.advice ?? 'That of the mail account. Many providers want an app password.'}
            autoComplete="new-password"
            required
          />
          {notice && <Alert>{notice}</Alert>}
          {login && (
            <>
              <NativeSelect
                label="Protocol"
                data={protocols.map(({ kind, description }) => ({ value: kind, label: description }))}
                value={login.kind}
                onChange={({ target }) => setKind(login, target.value as Login['kind'])}
                autoFocus
              />
              <LoginInputs login={login} onChange={setLogin} />
              <TextInput
                name="name"
                label="Name in Postern"
                description="Apps use it in paths, as in mail/work. It cannot be changed."
                placeholder="The address"
                {...VERBATIM}
              />
            </>
          )}
        </Form>
      </Paper>
      <OtherWays />
    </Page>
  );
}

function OtherWays(): ReactElement {
  const signIn = useWrite((provider: SignInProvider) => beginSignIn({ provider }));
  return (
    <Section title="Other ways">
      <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="xs">
        <Button variant="default" onClick={() => signIn.mutate('google')}>
          Sign in with Google
        </Button>
        <Button variant="default" onClick={() => signIn.mutate('microsoft')}>
          Sign in with Microsoft
        </Button>
        <GraphButton size="sm" />
        <LinkButton to="/sources/pair">Pair a phone</LinkButton>
        <LinkButton to="/sources/files">Import a file</LinkButton>
      </SimpleGrid>
      <Failure error={signIn.error} />
    </Section>
  );
}
