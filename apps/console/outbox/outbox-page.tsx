import { Button, Stack, Title } from '@mantine/core';
import { IconSend } from '@tabler/icons-react';
import { useEffect, type ReactElement, type ReactNode } from 'react';
import type { DraftSummary } from '#client';
import { hasGoneOut, needsAttention, recheckSends, useSent, useUnsent } from '../api/commands.ts';
import { useList } from '../api/queries.ts';
import type { Send } from '../api/types.ts';
import { dropNotice } from '../components/notice.tsx';
import { Page } from '../components/page.tsx';
import { Empty, Loaded } from '../components/states.tsx';
import { DRAFTS_ROUTE, savedOf, saveStates } from '../compose/autosave.ts';
import { drafts, startDraft } from '../compose/drafts.ts';
import { DraftCard, SendCard } from './cards.tsx';
import { SavedDraftCard } from './saved-draft-card.tsx';

export default function OutboxPage(): ReactElement {
  const [unsent, sent] = [useUnsent(), useSent()];
  saveStates.useValue();
  const begun = drafts.useValue().filter((draft) => draft.isTouched && !savedOf(draft));
  const saved = useList<DraftSummary>(DRAFTS_ROUTE).data ?? [];
  const unsentIds = unsent.data?.map(({ id }) => id) ?? [];
  const isOut = (send: Send): boolean => send.status === 'pending' && hasGoneOut(send);
  const waiting = unsent.data?.filter((send) => !isOut(send)) ?? [];
  useEffect(() => {
    // The cards say what these notices did.
    for (const send of waiting) if (needsAttention(send)) dropNotice(send.id);
    // One that has left the first list belongs in the second.
    void recheckSends();
  }, [unsentIds.join()]);
  const recent = [
    ...(unsent.data?.filter(isOut) ?? []),
    ...(sent.data?.filter(({ id }) => !unsentIds.includes(id)) ?? []),
  ];
  return (
    <Page
      title="Outbox"
      about="What you and your apps send, until it has arrived."
      actions={<Button onClick={() => startDraft()}>Write</Button>}
    >
      <Loaded query={unsent}>
        {() =>
          waiting.length + begun.length + saved.length === 0 ? (
            <Empty icon={IconSend} color="gray" title="Nothing is waiting">
              A message shows here while it is on its way, or if it needs you.
            </Empty>
          ) : (
            <Part title="Not sent yet">
              {waiting.map((send) => (
                <SendCard key={send.id} send={send} />
              ))}
            </Part>
          )
        }
      </Loaded>
      <Part title="Drafts">
        {[
          ...begun.map((draft) => <DraftCard key={draft.id} draft={draft} />),
          ...saved.map((draft) => <SavedDraftCard key={draft.id} draft={draft} />),
        ]}
      </Part>
      {unsent.data && (
        <Loaded query={sent}>
          {() => (
            <Part title="Sent lately">
              {recent.map((send) => (
                <SendCard key={send.id} send={send} />
              ))}
            </Part>
          )}
        </Loaded>
      )}
    </Page>
  );
}

function Part({ title, children }: { title: string; children: ReactElement[] }): ReactNode {
  return (
    children.length > 0 && (
      <Stack component="section" aria-label={title} gap="xs">
        <Title order={2} size="h5">
          {title}
        </Title>
        {children}
      </Stack>
    )
  );
}
