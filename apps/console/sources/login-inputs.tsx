import { Button, Group, NativeSelect, Stack } from '@mantine/core';
import type { ChangeEvent, ReactElement, ReactNode } from 'react';
import { PosternError } from '#client';
import type { Server, SmtpServer } from '../api/types.ts';
import { useFailureWords } from '../components/faults.tsx';
import { PasswordInput, TextInput } from '../components/inputs.tsx';
import { LoginFailure } from './login-failure.tsx';
import { withUsualPort, type Login, type Protocol } from './login.ts';

const SECURITIES = [
  { value: 'implicit', label: 'TLS' },
  { value: 'starttls', label: 'STARTTLS' },
  { value: 'none', label: 'None' },
];
export const VERBATIM = { autoCapitalize: 'none', autoComplete: 'off', spellCheck: false };

interface Props {
  login: Login;
  onChange: (login: Login) => void;
}

export function LoginInputs({ login, onChange }: Props): ReactElement {
  const set = (fields: Partial<Login>): void => onChange({ ...login, ...fields });
  return (
    <Stack>
      <ServerInputs protocol={login.kind} server={login.incoming} onChange={(incoming) => set({ incoming })} />
      <TextInput
        field="user"
        label="User name"
        placeholder="The address"
        value={login.user}
        onChange={({ target }) => set({ user: target.value })}
        {...VERBATIM}
      />
      <ServerInputs protocol="smtp" server={login.smtp} onChange={(smtp) => set({ smtp })} />
      {login.smtp.host && <SenderInputs smtp={login.smtp} onChange={(smtp) => set({ smtp })} />}
      <TextInput
        field="pinnedCertificate"
        label="Pinned certificate"
        description="Only for a self-signed one: its SHA-256 fingerprint."
        value={login.pinnedCertificate}
        onChange={({ target }) => set({ pinnedCertificate: target.value.trim() })}
        {...VERBATIM}
      />
    </Stack>
  );
}

function SenderInputs({ smtp, onChange }: { smtp: SmtpServer; onChange: (smtp: SmtpServer) => void }): ReactElement {
  const bound = (name: 'senderName' | 'user' | 'password'): object => ({
    field: `smtp.${name}`,
    value: smtp[name] ?? '',
    onChange: ({ target }: ChangeEvent<HTMLInputElement>) => onChange({ ...smtp, [name]: target.value || undefined }),
  });
  return (
    <>
      <TextInput label="Sender name" description="What recipients see beside your address." {...bound('senderName')} />
      <TextInput label="SMTP user name" placeholder="The same as above" {...VERBATIM} {...bound('user')} />
      <PasswordInput
        label="SMTP password"
        description="Only if it differs from the account's. Left empty, it stays as it is."
        autoComplete="new-password"
        {...bound('password')}
      />
    </>
  );
}

interface ServerProps {
  protocol: Protocol;
  server: Server;
  onChange: (server: Server) => void;
}

function ServerInputs({ protocol, server, onChange }: ServerProps): ReactElement {
  const name = protocol.toUpperCase();
  const isOptional = protocol === 'smtp';
  const prefix = isOptional ? 'smtp.' : '';
  return (
    <Group gap="xs" align="flex-start">
      <TextInput
        field={`${prefix}host`}
        label={`${name} server`}
        placeholder={isOptional ? 'Optional' : `${protocol}.example.org`}
        flex="1 1 15rem"
        required={!isOptional}
        value={server.host}
        onChange={({ target }) => onChange({ ...server, host: target.value.trim() })}
        {...VERBATIM}
      />
      <TextInput
        field={`${prefix}port`}
        label={`${name} port`}
        inputMode="numeric"
        w={96}
        required
        value={server.port || ''}
        onChange={({ target }) => onChange({ ...server, port: Number(target.value.replace(/\D/g, '')) })}
      />
      <NativeSelect
        label={`${name} security`}
        w={140}
        data={SECURITIES}
        value={server.tls}
        error={server.tls === 'none' && 'Anyone on the way can read it.'}
        onChange={({ target }) => onChange(withUsualPort({ ...server, tls: target.value as Server['tls'] }, protocol))}
      />
    </Group>
  );
}

/** Why a login was refused, with the offer to pin a certificate that the server showed. */
export function Refusal({ error, login, onChange }: Props & { error: Error | null }): ReactNode {
  const words = useFailureWords(error);
  if (!error || !words) return null;
  const code = error instanceof PosternError ? error.code : null;
  const pinnedCertificate = code === 'login_certificate' && /\b[\da-f]{64}\b/.exec(error.message)?.[0];
  return (
    <LoginFailure code={code} detail={words}>
      {pinnedCertificate && pinnedCertificate !== login.pinnedCertificate && (
        <Button size="xs" variant="default" onClick={() => onChange({ ...login, pinnedCertificate })}>
          Pin this certificate
        </Button>
      )}
    </LoginFailure>
  );
}
