import { Group, NativeSelect, Paper, Stack, Text } from '@mantine/core';
import { IconBellCheck } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import type { Alert, AlertTarget, Command } from '#client';
import { commandRoute } from '../api/commands.ts';
import { call } from '../api/http.ts';
import { useAlerts, useList, useWrite } from '../api/queries.ts';
import { DangerButton, LinkButton, WriteButton } from '../components/buttons.tsx';
import { Form, type Fields } from '../components/form.tsx';
import { TextInput } from '../components/inputs.tsx';
import { Hint, Page, Section } from '../components/page.tsx';
import { Empty, Loaded } from '../components/states.tsx';
import { ago } from '../format.ts';
import { VERBATIM } from '../sources/login-inputs.tsx';

const TARGETS = '/v1/alerts/targets';
const FORMATS = [
  { value: 'text', label: 'Text, as ntfy takes it' },
  { value: 'json', label: 'JSON' },
];

export default function AlertsPage(): ReactElement {
  return (
    <Page title="Alerts" about="What needs you. Each goes by itself once it is mended." size={720}>
      <Loaded query={useAlerts()}>
        {(alerts) =>
          alerts.length === 0 ? (
            <Empty icon={IconBellCheck} color="gray" title="Nothing needs you" />
          ) : (
            <Stack gap="xs">
              {alerts.map((alert) => (
                <AlertCard key={alert.id} alert={alert} />
              ))}
            </Stack>
          )
        }
      </Loaded>
      <Targets />
    </Page>
  );
}

function AlertCard({ alert: { kind, subject, text, page, since } }: { alert: Alert }): ReactElement {
  const route = commandRoute(subject ?? '');
  const { data: command } = useQuery({
    queryKey: [route],
    queryFn: () => call<Command>('GET', route),
    enabled: kind === 'command',
  });
  // The outbox has only what is sent.
  const isChange = command && command.kind !== 'mail' && command.kind !== 'sms';
  return (
    <Paper component="article" withBorder p="md">
      <Group justify="space-between" gap="xs">
        <Stack gap={2} flex="1 1 14rem">
          <Text size="sm" fw={500}>
            {text}
          </Text>
          <Hint>{[command?.error, `Noticed ${ago(since)}.`].filter(Boolean).join(' ')}</Hint>
        </Stack>
        {isChange ? (
          <WriteButton write={() => call('POST', `${route}/dismiss`)}>Dismiss</WriteButton>
        ) : (
          kind !== 'backup' && (
            <LinkButton to={page} size="xs">
              Open
            </LinkButton>
          )
        )}
      </Group>
    </Paper>
  );
}

function Targets(): ReactElement {
  const add = useWrite((fields: Fields) => call('POST', TARGETS, fields), 'Alerts now go there too.');
  const rowOf = ({ id, url, error, deliveredAt }: AlertTarget): ReactElement => (
    <Group key={id} justify="space-between" gap="xs">
      <Stack gap={0} flex="1 1 14rem">
        <Text size="sm">{url ?? 'Add this one again: the secret key was replaced.'}</Text>
        <Text size="xs" c={error ? 'var(--mantine-color-error)' : 'dimmed'}>
          {error ? `The last post failed. ${error}` : `Last posted: ${ago(deliveredAt)}`}
        </Text>
      </Stack>
      <Group gap="xs">
        <WriteButton write={() => call('POST', `${TARGETS}/${id}/test`)} confirmation="A test is on its way.">
          Send a test
        </WriteButton>
        <DangerButton write={() => call('DELETE', `${TARGETS}/${id}`)} question="Stop posting there?" consequence={url}>
          Remove
        </DangerButton>
      </Group>
    </Group>
  );
  return (
    <Section
      title="Tell me elsewhere"
      about="Each alert, and its end, is posted to these. None holds a message's content."
    >
      <Loaded query={useList<AlertTarget>(TARGETS)}>{(targets) => targets.map(rowOf)}</Loaded>
      <Form write={add} button="Add the URL" clearsItself>
        <Group gap="xs" align="flex-start">
          <TextInput
            name="url"
            label="URL"
            placeholder="https://ntfy.example.org/topic"
            flex="2 1 14rem"
            required
            {...VERBATIM}
          />
          <NativeSelect name="format" label="Format" data={FORMATS} flex="1 1 11rem" />
        </Group>
      </Form>
    </Section>
  );
}
