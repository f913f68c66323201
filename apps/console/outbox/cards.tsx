import { Alert, Button, Group, Paper, Stack, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement, ReactNode } from 'react';
import type { CommandContent } from '#client';
import { commandRoute, hasGoneOut, isCalledOff, isScheduled } from '../api/commands.ts';
import { call } from '../api/http.ts';
import type { Send } from '../api/types.ts';
import { WholeMail } from '../approvals/whole-mail.tsx';
import { DangerButton, DialogButton, LinkButton, WriteButton } from '../components/buttons.tsx';
import { Loaded } from '../components/states.tsx';
import { StatusBadge } from '../components/status-badge.tsx';
import { openDraft, type Draft } from '../compose/drafts.ts';
import { openSaved, reopenMail, reopenSms } from '../compose/opening.ts';
import { ago, fullTime } from '../format.ts';
import { stateOf } from './send-state.ts';

interface CardProps {
  title: string;
  facts: (string | null | undefined)[];
  text: string | undefined;
  state: string;
  children: ReactNode;
}

export function Card({ title, facts, text, state, children }: CardProps): ReactElement {
  return (
    <Paper component="article" withBorder p="md">
      <Stack gap="xs">
        <div>
          <Group justify="space-between" wrap="nowrap" align="flex-start">
            <Text fw={600} size="sm" lineClamp={2}>
              {title}
            </Text>
            <StatusBadge status={state} />
          </Group>
          <Text size="xs" c="dimmed" lineClamp={3}>
            {facts.filter(Boolean).join(' · ')}
          </Text>
        </div>
        {text && (
          <Text size="sm" lineClamp={2} dir="auto">
            {text}
          </Text>
        )}
        {children}
      </Stack>
    </Paper>
  );
}

export const titleOf = (kind: string, subject: string | null | undefined): string =>
  kind === 'sms' ? 'Text message' : subject || 'No subject';

export function DraftCard({ draft }: { draft: Draft }): ReactElement {
  const { kind, subject, to, text } = draft;
  return (
    <Card title={titleOf(kind, subject)} facts={[to && `To ${to}`, 'only in this tab']} text={text} state="draft">
      <Group>
        <Button size="xs" variant="default" onClick={() => openDraft(draft)}>
          Go on writing
        </Button>
      </Group>
    </Card>
  );
}

export function SendCard({ send }: { send: Send }): ReactElement {
  const { kind, status, subject, to = [], account, app, error } = send;
  const facts = [
    `To ${to.join(', ')}`,
    kind === 'mail' ? account && `from ${account}` : null,
    app && `by the app “${app}”`,
    isScheduled(send) ? `goes out on ${fullTime(send.sendAt ?? '')}` : ago(send.createdAt),
  ];
  const question = status === 'unknown' && 'Did it arrive? Ask the recipient, or look at your sent messages elsewhere.';
  return (
    <Card title={titleOf(kind, subject)} facts={facts} text={send.snippet} state={stateOf(send)}>
      {(question || (error && !isCalledOff(send))) && (
        <Alert role="note" p="xs" color={status === 'failed' ? 'red' : 'yellow'} title={question}>
          {error}
        </Alert>
      )}
      {send.bounces?.map(({ address, status: code, detail }) => (
        <Alert key={address} role="note" p="xs" color="red" title={`It did not reach ${address}`}>
          {detail ?? code}
        </Alert>
      ))}
      {status !== 'done' && !(status === 'pending' && hasGoneOut(send)) && (
        <Group gap="xs">
          <Choices send={send} />
        </Group>
      )}
    </Card>
  );
}

function Choices({ send: { id, kind, status, messages, awaiting, approved } }: { send: Send }): ReactElement {
  const route = commandRoute(id);
  const resend = (): Promise<unknown> => call('POST', `${route}/resend`);
  if (awaiting)
    return (
      <LinkButton size="xs" to="/approvals">
        Review
      </LinkButton>
    );
  const edit = (
    <WriteButton write={() => (kind === 'mail' ? reopenMail(id).then(openSaved) : reopenSms(id))}>Edit</WriteButton>
  );
  if (status === 'pending')
    return (
      <>
        {kind === 'mail' && edit}
        <WriteButton write={() => call('DELETE', route)}>Call off</WriteButton>
      </>
    );
  return (
    <>
      {status === 'unknown' ? (
        <>
          <WriteButton write={() => call('POST', `${route}/confirm`)}>It arrived</WriteButton>
          <DangerButton
            write={resend}
            c={undefined}
            question="Send it again?"
            consequence="If the first one did arrive, the recipient gets it twice."
          >
            Send again
          </DangerButton>
        </>
      ) : (
        <WriteButton write={resend}>{approved === false ? 'Review again' : 'Send again'}</WriteButton>
      )}
      {/* Of several SMS, some may have gone. */}
      {status === 'failed' && messages === 1 && edit}
      {kind === 'mail' && (
        <DialogButton label="Read" title="The whole mail">
          {() => <UnsentMail route={route} />}
        </DialogButton>
      )}
      <DangerButton
        write={() => call('POST', `${route}/dismiss`)}
        question="Discard this message?"
        consequence="Postern will not send it, and keeps no copy that you can read."
      >
        Discard
      </DangerButton>
    </>
  );
}

function UnsentMail({ route }: { route: string }): ReactElement {
  const content = useQuery({
    queryKey: [route],
    queryFn: () => call<CommandContent>('GET', `${route}/content`),
    gcTime: 0,
  });
  return <Loaded query={content}>{(mail) => <WholeMail mail={mail} route={route} />}</Loaded>;
}
