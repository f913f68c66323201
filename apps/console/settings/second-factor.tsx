import { Alert, Group, Image, Stack, Text } from '@mantine/core';
import {
  browserSupportsWebAuthn,
  startRegistration,
  type PublicKeyCredentialCreationOptionsJSON,
} from '@simplewebauthn/browser';
import { useQuery } from '@tanstack/react-query';
import { useState, type ReactElement, type ReactNode } from 'react';
import { renderSVG } from 'uqr';
import { call } from '../api/http.ts';
import { OWNER_KEY, useWrite } from '../api/queries.ts';
import type { SecondFactors } from '../api/types.ts';
import { DialogButton } from '../components/buttons.tsx';
import { Copyable } from '../components/copyable.tsx';
import { Form, type Fields } from '../components/form.tsx';
import { PasswordInput, TextInput } from '../components/inputs.tsx';
import { Hint, Section } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';
import { ago, counted } from '../format.ts';

const ROUTE = '/v1/second-factor';
const ABOUT = 'With one, your password alone no longer logs you in. Personal tokens and grants go on working.';

type Write = (fields: Fields) => Promise<{ recoveryCodes?: string[] | null }>;

async function addPasskey({ name, password }: Fields): ReturnType<Write> {
  const optionsJSON = await call<PublicKeyCredentialCreationOptionsJSON>('POST', `${ROUTE}/passkeys/options`, {
    password,
  });
  const passkey = await startRegistration({ optionsJSON }).catch(() =>
    Promise.reject(new Error('No passkey was made. It was cancelled, or this device has one already.')),
  );
  return call('POST', `${ROUTE}/passkeys`, { name, passkey });
}

export function SecondFactor(): ReactElement {
  const factors = useQuery({ queryKey: [OWNER_KEY, ROUTE], queryFn: () => call<SecondFactors>('GET', ROUTE) });
  const [codes, setCodes] = useState<string[]>();
  const change = (label: string, write: Write, inputs?: ReactNode): ReactElement => (
    <DialogButton label={label}>
      {(close) => (
        <Confirmed
          button={label}
          write={async (fields) => {
            const { recoveryCodes } = await write(fields);
            if (recoveryCodes) setCodes(recoveryCodes);
            close();
          }}
        >
          {inputs}
        </Confirmed>
      )}
    </DialogButton>
  );
  const remove = (route: string): ReactElement =>
    change('Remove', (fields) => call('DELETE', `${ROUTE}/${route}`, fields));
  return (
    <Section title="Second factor" about={ABOUT}>
      <Loaded query={factors}>
        {({ totp, passkeys, recoveryCodesLeft }) => (
          <>
            {passkeys.map(({ id, name, origin, lastUsedAt }) => (
              <Factor key={id} name={name} facts={`A passkey for ${origin}. Last used: ${ago(lastUsedAt)}.`}>
                {remove(`passkeys/${id}`)}
              </Factor>
            ))}
            {totp && <Factor name="Authenticator app">{remove('totp')}</Factor>}
            {(totp || passkeys.length > 0) && (
              <Factor name="Recovery codes" facts={`${counted(recoveryCodesLeft, 'code')} left.`}>
                {change('Make new codes', (fields) => call('POST', `${ROUTE}/recovery-codes`, fields))}
              </Factor>
            )}
            {codes && recoveryCodesLeft > 0 && (
              <Alert color="yellow" role="status" title="Keep these somewhere safe">
                Each logs you in once, with your password, if you lose your second factor.
                <Copyable label="Your recovery codes, shown only now">{codes.join('\n')}</Copyable>
              </Alert>
            )}
            <Group gap="xs">
              {browserSupportsWebAuthn() &&
                change(
                  'Add a passkey',
                  addPasskey,
                  <TextInput name="name" label="Its name" placeholder="My phone" required data-autofocus />,
                )}
              {!totp &&
                change('Add an authenticator app', (fields) => call('PUT', `${ROUTE}/totp`, fields), <TotpOffer />)}
            </Group>
            {!browserSupportsWebAuthn() && <Hint>Passkeys need HTTPS.</Hint>}
          </>
        )}
      </Loaded>
    </Section>
  );
}

function Factor({ name, facts, children }: { name: string; facts?: string; children: ReactNode }): ReactElement {
  return (
    <Group role="group" aria-label={name} justify="space-between" gap="xs" wrap="nowrap">
      <Stack gap={0} flex={1}>
        <Text size="sm" fw={500}>
          {name}
        </Text>
        {facts && <Hint>{facts}</Hint>}
      </Stack>
      {children}
    </Group>
  );
}

interface ConfirmedProps {
  button: string;
  write: (fields: Fields) => Promise<void>;
  children: ReactNode;
}

function Confirmed({ button, write, children }: ConfirmedProps): ReactElement {
  return (
    <Form write={useWrite(write)} button={button}>
      {children}
      <PasswordInput
        name="password"
        label="Your password"
        autoComplete="current-password"
        required
        data-autofocus={!children || undefined}
      />
    </Form>
  );
}

function TotpOffer(): ReactElement {
  const queryFn = (): Promise<{ secret: string; uri: string }> => call('POST', `${ROUTE}/totp`);
  const offer = useQuery({ queryKey: ['totp offer'], queryFn, staleTime: 'static', gcTime: 0 });
  return (
    <Loaded query={offer}>
      {({ secret, uri }) => (
        <>
          <Text size="sm">Scan this with the app, or type the key into it.</Text>
          <Image
            src={`data:image/svg+xml,${encodeURIComponent(renderSVG(uri, { border: 3 }))}`}
            alt="QR code"
            w={200}
            mx="auto"
          />
          <Copyable label="Key">{secret}</Copyable>
          <input type="hidden" name="secret" value={secret} />
          <TextInput name="code" label="The app's code" inputMode="numeric" autoComplete="one-time-code" required />
        </>
      )}
    </Loaded>
  );
}
