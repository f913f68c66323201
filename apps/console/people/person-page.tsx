import { Button, Group, Modal, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { useState, type ReactElement, type ReactNode } from 'react';
import { navigate } from 'wouter/use-browser-location';
import type { Person } from '#client';
import { call } from '../api/http.ts';
import { live, useViewer, type Viewer } from '../api/viewer.ts';
import { DangerButton, WriteButton } from '../components/buttons.tsx';
import { Page, Section } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';
import { newDraft, openDraft } from '../compose/drafts.ts';
import { BACK_TO_PEOPLE, personRoute, usePerson } from './api.ts';
import { MergeForm, SplitForm } from './merge-and-split.tsx';
import { PersonForm } from './person-form.tsx';
import { Timeline } from './timeline.tsx';

const DIALOGS = { edit: 'Edit', merge: 'Merge', split: 'Split' };
type Dialog = keyof typeof DIALOGS;

export default function PersonPage({ id }: { id: string }): ReactElement {
  const [query, viewer] = [usePerson(id), useViewer()];
  return (
    <Page title={query.data?.name ?? 'Person'} about={query.data?.addresses.join(' · ')} back={BACK_TO_PEOPLE}>
      <Loaded query={query}>
        {(person) => (
          <>
            <Actions person={person} />
            <Loaded query={viewer}>
              {(own) => (
                <>
                  <LikelyAddresses person={person} viewer={own} />
                  <Timeline person={person} viewer={own} />
                </>
              )}
            </Loaded>
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Actions({ person }: { person: Person }): ReactElement {
  const [dialog, setDialog] = useState<Dialog>();
  const close = (): void => setDialog(undefined);
  const { id, name, addresses } = person;
  const writing = (kind: 'mail' | 'sms', label: string): ReactNode => {
    const to = addresses.find((each) => each.includes('@') === (kind === 'mail'));
    return (
      to && (
        <Button size="xs" onClick={() => openDraft(newDraft({ kind, to }))}>
          {label}
        </Button>
      )
    );
  };
  return (
    <Group gap="xs">
      {writing('mail', 'Write a mail')}
      {writing('sms', 'Send a text')}
      {(['edit', 'merge', ...(addresses.length > 1 ? (['split'] as const) : [])] as const).map((each) => (
        <Button key={each} size="xs" variant="default" onClick={() => setDialog(each)}>
          {DIALOGS[each]}
        </Button>
      ))}
      <DangerButton
        write={() => call('DELETE', personRoute(id)).then(() => navigate('/people'))}
        question={`Remove “${name}”?`}
        consequence="Their messages stay, without your name for them."
        confirmation="The person is removed."
      >
        Remove
      </DangerButton>
      <Modal opened={dialog !== undefined} onClose={close} title={dialog && `${DIALOGS[dialog]} “${name}”`}>
        {dialog === 'edit' && (
          <PersonForm
            person={person}
            button="Save"
            save={(fields) => call('PATCH', personRoute(id), fields).then(close)}
          />
        )}
        {dialog === 'merge' && <MergeForm person={person} onDone={close} />}
        {dialog === 'split' && <SplitForm person={person} onDone={close} />}
      </Modal>
    </Group>
  );
}

/** Anyone can write under a name, so these are only offered. */
function LikelyAddresses({ person, viewer }: { person: Person; viewer: Viewer }): ReactNode {
  const { id, name, addresses } = person;
  const { data = [] } = useQuery({
    ...live(viewer, 'likely addresses', name),
    queryFn: async () => (await viewer.client.query('mail/-/in', { participant: name, columns: ['from'] })).rows,
  });
  const senders = data.flatMap(({ from }) =>
    from && !from.person && from.name.toLowerCase() === name.toLowerCase() ? from.address.toLowerCase() : [],
  );
  const offered = [...new Set(senders)].filter((each) => each.includes('@') && !addresses.includes(each)).slice(0, 3);
  return (
    offered.length > 0 && (
      <Section
        title="Is this them too?"
        about="Mail came under this name. Anyone can use a name, so check the address."
      >
        {offered.map((address) => (
          <Group key={address} justify="space-between" gap="xs">
            <Text size="sm">{address}</Text>
            <WriteButton
              aria-label={`Add ${address}`}
              write={() => call('PATCH', personRoute(id), { addresses: [...addresses, address] })}
            >
              Add
            </WriteButton>
          </Group>
        ))}
      </Section>
    )
  );
}
