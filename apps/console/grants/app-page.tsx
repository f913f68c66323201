import { Button, Modal } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { useState, type ReactElement } from 'react';
import { navigate } from 'wouter/use-browser-location';
import { call } from '../api/http.ts';
import { useGrants, useWrite } from '../api/queries.ts';
import type { Grant } from '../api/types.ts';
import { Form, type Fields } from '../components/form.tsx';
import { ItemPage } from '../components/item-page.tsx';
import { Hint } from '../components/page.tsx';
import { Activity } from './activity.tsx';
import { AuditTrail } from './audit-trail.tsx';
import { BACK_TO_APPS, GrantCard } from './grant-card.tsx';
import { MailSettings } from './mail-settings.tsx';
import { Narrowing } from './narrowing.tsx';
import { PreviewBox } from './preview-box.tsx';
import { Safeguards } from './safeguards.tsx';
import { TermsWarnings } from './terms-warnings.tsx';
import { allOf, termsOf } from './terms.ts';
import { usePreview } from './use-preview.ts';
import { Webhooks } from './webhooks.tsx';

export function AppPage({ id }: { id: string }): ReactElement {
  const [isNarrowing, { open, close }] = useDisclosure();
  return (
    <ItemPage
      noun="App"
      back={BACK_TO_APPS}
      list={useGrants()}
      isIt={(each) => each.id === id}
      titleOf={({ app }) => app}
    >
      {(grant) => (
        <>
          <GrantCard grant={grant} title="Access" onRevoked={() => navigate('/apps')}>
            <Button variant="default" size="xs" onClick={open}>
              Give it less…
            </Button>
          </GrantCard>
          <Modal opened={isNarrowing} onClose={close} title="Give it less" size="lg">
            <NarrowForm grant={grant} onDone={close} />
          </Modal>
          <MailSettings grant={grant} />
          <Activity grantId={id} />
          <Webhooks grantId={id} />
          <AuditTrail grantId={id} />
        </>
      )}
    </ItemPage>
  );
}

function NarrowForm({ grant, onDone }: { grant: Grant; onDone: () => void }): ReactElement {
  // The choice refers to the rules by their places, so they are held as they were.
  const [before] = useState(grant);
  const [choice, setChoice] = useState(allOf(before));
  const terms = termsOf(choice, before);
  const preview = usePreview('/v1/grants/preview', terms);
  const narrow = useWrite<Fields>(
    () => call('PATCH', `/v1/grants/${grant.id}`, terms).then(onDone),
    'The grant is narrowed.',
  );
  return (
    <Form write={narrow} liveError={preview.error} button="Narrow the grant" isIncomplete={terms.rules.length === 0}>
      <Hint>This cannot be undone: to get more again, the app needs a new grant.</Hint>
      <Narrowing asked={before} choice={choice} onChange={setChoice} />
      <Safeguards asked={before} choice={choice} onChange={setChoice} />
      <TermsWarnings terms={terms} />
      <PreviewBox {...preview} />
    </Form>
  );
}
