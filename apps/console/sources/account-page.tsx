import { Checkbox } from '@mantine/core';
import { useState, type ReactElement } from 'react';
import { navigate } from 'wouter/use-browser-location';
import { call } from '../api/http.ts';
import { useAccounts, useWrite } from '../api/queries.ts';
import type { Account } from '../api/types.ts';
import { useViewer } from '../api/viewer.ts';
import { DangerButton, LinkButton, WriteButton } from '../components/buttons.tsx';
import { Form, type Fields } from '../components/form.tsx';
import { Textarea, TextInput } from '../components/inputs.tsx';
import { ItemPage } from '../components/item-page.tsx';
import { Section } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';
import { CannotSend, obstacleOf } from '../compose/senders.tsx';
import { ListInput } from '../grants/list-input.tsx';
import { linkTo } from '../messages/place.ts';
import { useParameters } from '../shell/url.ts';
import { AccountCard } from './account-card.tsx';
import { accountRoute, BACK_TO_SOURCES } from './accounts.ts';
import { Folders } from './folders.tsx';
import { GraphOffer } from './graph.tsx';
import { LoginForm } from './login-form.tsx';
import { VERBATIM } from './login-inputs.tsx';
import { VerifiedSenders } from './verified-senders.tsx';

export function AccountPage(): ReactElement {
  const { name } = useParameters();
  const viewer = useViewer();
  const [refusal, setRefusal] = useState<string>();
  const checkSending = (account: Account): Promise<unknown> =>
    call('POST', `${accountRoute(account.name)}/check-sending`).catch((error: unknown) => {
      setRefusal((error as Error).message);
      throw error;
    });
  return (
    <ItemPage
      noun="Account"
      back={BACK_TO_SOURCES}
      list={useAccounts()}
      isIt={(account) => account.name === name}
      titleOf={(account) => account.name}
    >
      {(account) => (
        <>
          <AccountCard account={account} title="State">
            <LinkButton to={linkTo({ path: `mail/${account.name}` })} size="xs">
              Read its mail
            </LinkButton>
            {account.smtp && (
              <WriteButton
                write={() => checkSending(account)}
                confirmation="The SMTP server takes the login. Nothing was sent."
              >
                Test sending
              </WriteButton>
            )}
            <GraphOffer after={refusal} />
            <DangerButton
              write={() => call('DELETE', accountRoute(account.name)).then(() => navigate('/sources'))}
              question={`Erase “${account.name}”?`}
              consequence="Its mail is erased from Postern for good, and apps lose it. The mail server is not touched, but mail that only Postern still has is lost."
              confirmation="The account is erased."
            >
              Erase
            </DangerButton>
          </AccountCard>
          {account.capabilities.sends && <CannotSend obstacle={obstacleOf(account)} />}
          <Options account={account} />
          <VerifiedSenders key={account.trustedAuthserv} account={account} />
          {account.host !== undefined && !account.signIn && <LoginForm account={account} />}
          <Section title="Folders" about="An app sees Junk, Trash and Drafts only if its grant names them.">
            <Loaded query={viewer}>{(owner) => <Folders account={account} viewer={owner} />}</Loaded>
          </Section>
        </>
      )}
    </ItemPage>
  );
}

function Options({ account }: { account: Account }): ReactElement {
  const { fetches, sends } = account.capabilities;
  const [aliases, setAliases] = useState(account.aliases);
  const save = useWrite(
    (fields: Fields) =>
      call('PATCH', accountRoute(account.name), {
        address: fields.address?.trim() || null,
        aliases,
        ...(sends && { signature: fields.signature?.replaceAll('\r\n', '\n').trim() || null }),
        private: 'private' in fields,
        ...(fetches && { keep: 'keep' in fields, pollSeconds: Number(fields.pollSeconds) }),
      }),
    'The options are saved.',
  );
  return (
    <Section title="Options">
      <Form write={save} button="Save options">
        <TextInput
          name="address"
          label="Own address"
          description="Mail from it counts as sent."
          defaultValue={account.address ?? ''}
          {...VERBATIM}
        />
        <ListInput
          field="aliases"
          label="Aliases"
          description="Your further addresses. You can send from them, and their mail counts as yours."
          value={aliases}
          onChange={setAliases}
        />
        {sends && <Textarea name="signature" label="Signature" rows={3} defaultValue={account.signature ?? ''} />}
        <Checkbox
          name="private"
          label="Private"
          description="Only an app whose grant names this account sees it."
          defaultChecked={account.private}
        />
        {fetches && (
          <>
            <Checkbox name="keep" label="Keep mail that is removed from the server" defaultChecked={account.keep} />
            <TextInput
              name="pollSeconds"
              type="number"
              min={1}
              max={86_400}
              label="Seconds between checks"
              description="An IMAP inbox needs none: its mail comes at once."
              defaultValue={account.pollSeconds}
              required
            />
          </>
        )}
      </Form>
    </Section>
  );
}
