import { Button, Text } from '@mantine/core';
import type { PublicKeyCredentialRequestOptionsJSON } from '@simplewebauthn/browser';
import type { ReactElement } from 'react';
import { useWrite } from '../api/queries.ts';
import { Failure } from '../components/faults.tsx';
import { Form, type Fields } from '../components/form.tsx';
import { Heading } from '../components/frame.tsx';
import { TextInput } from '../components/inputs.tsx';

/** What a log-in's refusal says of the factors that it lacks. */
export interface Demand {
  totp: boolean;
  passkeyOptions?: PublicKeyCredentialRequestOptionsJSON;
}

interface Props {
  demand: Demand;
  logIn: (proof: object) => Promise<unknown>;
}

export function SecondStep({ demand: { totp, passkeyOptions }, logIn }: Props): ReactElement {
  const byCode = useWrite(({ code }: Fields) => logIn({ code }));
  const byPasskey = useWrite(async (optionsJSON: PublicKeyCredentialRequestOptionsJSON) => {
    const { startAuthentication } = await import('@simplewebauthn/browser');
    const passkey = await startAuthentication({ optionsJSON }).catch(() =>
      Promise.reject(new Error('No passkey was given.')),
    );
    return logIn({ passkey });
  });
  return (
    <Form write={byCode} button="Log in">
      <Heading>One more step</Heading>
      {passkeyOptions && (
        <Button loading={byPasskey.isPending} onClick={() => byPasskey.mutate(passkeyOptions)} autoFocus>
          Use a passkey
        </Button>
      )}
      <Failure error={byPasskey.error} />
      {!totp && !passkeyOptions && <Text c="dimmed">Your passkeys work only at the address where you made them.</Text>}
      <TextInput
        name="code"
        label="Code"
        description={totp ? 'From your authenticator app, or a recovery code.' : 'One of your recovery codes.'}
        autoComplete="one-time-code"
        autoCapitalize="none"
        autoFocus={!passkeyOptions}
        required
      />
    </Form>
  );
}
