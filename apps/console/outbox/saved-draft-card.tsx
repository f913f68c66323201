import { Alert, Button, Group, Modal, Stack } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { useQuery } from '@tanstack/react-query';
import { useState, type ReactElement } from 'react';
import type { Draft, DraftSummary } from '#client';
import { newKey } from '../api/commands.ts';
import { call, hasCode } from '../api/http.ts';
import { useWrite } from '../api/queries.ts';
import { WholeMail } from '../approvals/whole-mail.tsx';
import { DangerButton, WriteButton } from '../components/buttons.tsx';
import { Failure } from '../components/faults.tsx';
import { Loaded } from '../components/states.tsx';
import { openSaved } from '../compose/opening.ts';
import { ago } from '../format.ts';
import { Card, titleOf } from './cards.tsx';

export function SavedDraftCard({ draft }: { draft: DraftSummary }): ReactElement {
  const { id, subject, to, account, app, snippet, error, updatedAt } = draft;
  const [isOpen, { open, close }] = useDisclosure();
  const route = `/v1/drafts/${id}`;
  const recipients = to.map(({ address }) => address).join(', ');
  const facts = [recipients && `To ${recipients}`, `from ${account}`, app && `by the app “${app}”`, ago(updatedAt)];
  return (
    <Card title={titleOf('mail', subject)} facts={facts} text={snippet} state="draft">
      {error && (
        <Alert role="note" p="xs" color="yellow" title="It is not in the Drafts folder yet">
          {error}
        </Alert>
      )}
      <Group gap="xs">
        {app && (
          <Button size="xs" variant="default" onClick={open}>
            Read and send
          </Button>
        )}
        <WriteButton write={() => openSaved(draft)}>{app ? 'Edit' : 'Go on writing'}</WriteButton>
        <DangerButton
          write={() => call('DELETE', route)}
          question="Discard this draft?"
          consequence="It also leaves the account's Drafts folder."
        >
          Discard
        </DangerButton>
      </Group>
      <Modal opened={isOpen} onClose={close} title="Send this draft?" size="lg" style={{ overflowWrap: 'anywhere' }}>
        <Review route={route} onSent={close} />
      </Modal>
    </Card>
  );
}

/** It sends the revision that is shown, and that never changes by itself. */
function Review({ route, onSent }: { route: string; onSent: () => void }): ReactElement {
  const [key] = useState(newKey);
  const draft = useQuery({
    queryKey: ['draft', route, key],
    queryFn: () => call<Draft>('GET', route),
    staleTime: Infinity,
    gcTime: 0,
  });
  const send = useWrite((revision: number) => call('POST', `${route}/send`, { revision }, key).then(onSent));
  const readAgain = (): void => void draft.refetch().then(send.reset);
  return (
    <Loaded query={draft}>
      {(shown) => (
        <Stack>
          <WholeMail mail={shown} route={route} />
          <Failure error={send.error} />
          {hasCode(send.error, 'conflict') ? (
            <Button key="read" variant="default" onClick={readAgain}>
              Read it again
            </Button>
          ) : (
            <Button loading={send.isPending} onClick={() => send.mutate(shown.revision)}>
              Send
            </Button>
          )}
        </Stack>
      )}
    </Loaded>
  );
}
