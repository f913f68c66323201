import { Button, Group } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { useState, type ReactElement } from 'react';
import type { Message, Page } from '#client';
import { call, withQuery } from '../api/http.ts';
import { useWrite } from '../api/queries.ts';
import type { Account } from '../api/types.ts';
import { Form, type Fields } from '../components/form.tsx';
import { TextInput } from '../components/inputs.tsx';
import { Hint, Section } from '../components/page.tsx';
import { accountRoute } from './accounts.ts';
import { usualAuthserv } from './authserv.ts';
import { VERBATIM } from './login-inputs.tsx';

const SAMPLE = { columns: 'headers', limit: '30', selection: 'size < 1000000' };

export function VerifiedSenders({ account }: { account: Account }): ReactElement {
  const [name, setName] = useState(account.trustedAuthserv ?? '');
  const route = withQuery(`/v1/content/mail/${encodeURIComponent(account.name)}/in`, SAMPLE);
  const { data: mails = [] } = useQuery({
    queryKey: [route],
    queryFn: async () => (await call<Page<Pick<Message, 'headers'>>>('GET', route)).rows.map(({ headers }) => headers),
    enabled: account.trustedAuthserv === null,
  });
  const usual = usualAuthserv(mails);
  const save = useWrite<Fields>(
    () => call('PATCH', accountRoute(account.name), { trustedAuthserv: name.trim() || null }),
    'The provider is saved.',
  );
  return (
    <Section title="Verified senders" about="A grant can show only mail whose sender your provider has checked.">
      <Form write={save} button="Save provider">
        <TextInput
          field="trustedAuthserv"
          label="Your provider in Authentication-Results"
          description="The name with which its header starts, or “-” if it gives none. Left empty, no mail is verified."
          value={name}
          onChange={({ target }) => setName(target.value)}
          {...VERBATIM}
        />
        {usual && usual.name !== name && (
          <Group gap="xs">
            <Hint>
              {usual.mails} of your last {mails.length} mails have “{usual.name}”. Use it only if that is your provider.
            </Hint>
            <Button size="xs" variant="default" onClick={() => setName(usual.name)}>
              Use it
            </Button>
          </Group>
        )}
      </Form>
    </Section>
  );
}
