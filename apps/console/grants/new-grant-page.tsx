import { Divider, Group, Paper, Text } from '@mantine/core';
import { useState, type ReactElement } from 'react';
import { call } from '../api/http.ts';
import { useAccounts, useWrite } from '../api/queries.ts';
import type { Account, Grant, Terms } from '../api/types.ts';
import { LinkButton } from '../components/buttons.tsx';
import { Copyable } from '../components/copyable.tsx';
import { Form, type Fields } from '../components/form.tsx';
import { TextInput } from '../components/inputs.tsx';
import { Page, Section } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';
import { kindOfScope, KINDS } from '../messages/kinds.ts';
import { linkTo } from '../messages/place.ts';
import { BACK_TO_APPS } from './grant-card.tsx';
import { MailSettings } from './mail-settings.tsx';
import { Narrowing } from './narrowing.tsx';
import { PresetButtons } from './preset-buttons.tsx';
import { PreviewBox } from './preview-box.tsx';
import { Safeguards } from './safeguards.tsx';
import { TermsInWords } from './terms-in-words.tsx';
import { TermsWarnings } from './terms-warnings.tsx';
import { allOf, termsOf, withSafeguards } from './terms.ts';
import { usePreview } from './use-preview.ts';

export function NewGrantPage(): ReactElement {
  return (
    <Page
      title="Make a grant"
      about="For a script, or an app that cannot ask by itself."
      back={BACK_TO_APPS}
      size={720}
    >
      <Loaded query={useAccounts()}>{(accounts) => <NewGrant accounts={accounts} />}</Loaded>
    </Page>
  );
}

function everything(accounts: Account[]): Terms {
  const paths = [...accounts.map(({ name }) => `mail/${name}`), ...Object.values(KINDS).map(({ scope }) => scope)];
  return {
    rules: paths.map((path) => ({ path })),
    except: [],
    secrets: 'show',
    contacts: true,
    access: 'content',
    actions: ['flag', 'move', 'delete', 'draft', 'send'],
    expiresAt: null,
  };
}

function NewGrant({ accounts }: { accounts: Account[] }): ReactElement {
  const [offered] = useState(() => everything(accounts));
  const [choice, setChoice] = useState(() =>
    withSafeguards({
      ...allOf(offered),
      rules: offered.rules.map(() => null),
      access: 'headers',
      actions: [],
      contacts: false,
    }),
  );
  const wide = offered.rules.map((rule) => (kindOfScope(rule.path) ? rule : null));
  const terms = termsOf(choice, offered);
  const preview = usePreview('/v1/grants/preview', terms);
  const make = useWrite(({ app }: Fields) => call<Grant & { hash: string }>('POST', '/v1/grants', { app, ...terms }));
  if (make.data) {
    const { id, hash, app } = make.data;
    return (
      <>
        <Section title={`Give this to “${app}”`} about="It is shown only now. Whoever has it sees what you granted.">
          <Copyable label="Hash">{hash}</Copyable>
          <Copyable label="Try it">{`curl -H 'Authorization: Bearer ${hash}' ${location.origin}/v1/content/all/count`}</Copyable>
          <Group gap="xs">
            <LinkButton to={`/apps/${id}`} variant="filled">
              Done
            </LinkButton>
            <LinkButton to={linkTo({ as: id })}>See what this app sees</LinkButton>
          </Group>
        </Section>
        <MailSettings grant={make.data} />
      </>
    );
  }
  return (
    <Paper withBorder p="lg">
      <Form write={make} liveError={preview.error} button="Make the grant" isIncomplete={terms.rules.length === 0}>
        <TextInput name="app" label="The app's name" autoComplete="off" required autoFocus />
        <PresetButtons offered={offered} choice={choice} wide={wide} onChange={setChoice} />
        <Text size="sm" fw={600}>
          Which messages
        </Text>
        <Narrowing asked={offered} choice={choice} onChange={setChoice} />
        <Safeguards asked={offered} choice={choice} onChange={setChoice} />
        <Divider />
        <TermsInWords terms={terms} isGranted={false} />
        <TermsWarnings terms={terms} />
        {terms.rules.length > 0 && <PreviewBox {...preview} />}
      </Form>
    </Paper>
  );
}
