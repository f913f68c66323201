import { Text } from '@mantine/core';
import type { ReactElement, ReactNode } from 'react';
import { useWrite } from '../api/queries.ts';
import { DialogButton } from '../components/buttons.tsx';
import { Form, type Fields } from '../components/form.tsx';
import { TextInput } from '../components/inputs.tsx';
import { beginSignIn } from './accounts.ts';
import { VERBATIM } from './login-inputs.tsx';

/** `size` is for where it stands among larger buttons. */
export function GraphButton({ size }: { size?: string }): ReactElement {
  const signIn = useWrite(({ name, mailbox }: Fields) =>
    beginSignIn({
      provider: 'microsoft',
      kind: 'graph',
      name: name?.trim() || undefined,
      mailbox: mailbox?.trim() || undefined,
    }),
  );
  return (
    <DialogButton label="Microsoft 365 at work, by Graph" size={size ?? 'xs'}>
      {() => (
        <Form write={signIn} button="Sign in">
          <Text size="sm">
            Microsoft Graph works where IMAP or SMTP is switched off. Postern then looks for new mail once a minute.
          </Text>
          <TextInput
            name="mailbox"
            label="Shared mailbox"
            description="The address of one that you have full access to. Leave it empty for your own."
            inputMode="email"
            {...VERBATIM}
          />
          <TextInput
            name="name"
            label="Name in Postern"
            description="It must differ from that of an account which you have already."
            placeholder="The address"
            {...VERBATIM}
          />
        </Form>
      )}
    </DialogButton>
  );
}

/** The button, beside words of the server's that suggest Graph. */
export function GraphOffer({ after }: { after: string | undefined }): ReactNode {
  return after?.includes('Microsoft Graph needs neither') && <GraphButton />;
}
