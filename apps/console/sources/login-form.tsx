import { Alert, Checkbox } from '@mantine/core';
import { useState, type ReactElement } from 'react';
import { call } from '../api/http.ts';
import { useWrite } from '../api/queries.ts';
import type { Account } from '../api/types.ts';
import { Form, type Fields } from '../components/form.tsx';
import { PasswordInput } from '../components/inputs.tsx';
import { Section } from '../components/page.tsx';
import { accountRoute } from './accounts.ts';
import { LoginInputs, Refusal } from './login-inputs.tsx';
import { loginFields, loginOf } from './login.ts';

export function LoginForm({ account }: { account: Account }): ReactElement {
  const [login, setLogin] = useState(() => loginOf(account));
  const save = useWrite(({ password }: Fields) => {
    const {
      smtp = null,
      pinnedCertificate = null,
      ...fields
    } = loginFields({ ...login, user: login.user || (account.address ?? '') });
    // Sending it again would drop a password of its own.
    const isSmtpSame = JSON.stringify(smtp) === JSON.stringify(account.smtp);
    const changes = {
      ...fields,
      pinnedCertificate,
      smtp: isSmtpSame ? undefined : smtp,
      password: password || undefined,
    };
    return call('PATCH', accountRoute(account.name), changes);
  }, 'The login works, and is saved.');
  const differs = (now: string, before = ''): boolean => now.toLowerCase() !== before.toLowerCase();
  const mayBeOtherMailbox =
    differs(login.user || (account.address ?? ''), account.user) || differs(login.incoming.host, account.host);
  return (
    <Section title="Login" about="Postern tries it before it saves it. For the SMTP server, use “Test sending” above.">
      <Form write={save} button="Save login" failure={<Refusal error={save.error} login={login} onChange={setLogin} />}>
        <PasswordInput
          name="password"
          label="Password"
          description="Leave it empty to keep it. A new server needs it again."
          autoComplete="new-password"
        />
        <LoginInputs login={login} onChange={setLogin} />
        {mayBeOtherMailbox && (
          <Alert color="yellow" role="note" title="Is this another mailbox?">
            Its mail then takes the place of what Postern has of this account, and your apps see it under their grants.
            To keep both, add a new account instead.
            <Checkbox mt="xs" label="Use this login all the same" required />
          </Alert>
        )}
      </Form>
    </Section>
  );
}
