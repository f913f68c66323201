import { Alert, Group } from '@mantine/core';
import type { ReactElement, ReactNode } from 'react';
import type { Device } from '../api/types.ts';
import { Hint, Section } from '../components/page.tsx';
import { StatusBadge } from '../components/status-badge.tsx';
import { ago } from '../format.ts';
import { indexingFact } from './accounts.ts';

interface Props {
  device: Device;
  title?: string;
  /** Its buttons. */
  children: ReactNode;
}

export function PhoneCard({ device, title = device.name, children }: Props): ReactElement {
  const { number, lastSeenAt, lastError } = device;
  const status = lastError ? 'error' : lastSeenAt ? 'connected' : 'waiting';
  const facts = [
    'Phone',
    number,
    lastSeenAt ? `last heard from ${ago(lastSeenAt)}` : 'not heard from yet',
    ...indexingFact(device),
  ];
  return (
    <Section title={title} about={facts.filter(Boolean).join(' · ')} aside={<StatusBadge status={status} />}>
      <PhoneFailure device={device} />
      <WebhookState device={device} />
      <Group gap="xs">{children}</Group>
    </Section>
  );
}

/** Only for SMS Gateway for Android with Postern as its server, which is what lets a phone send. */
export function WebhookState({ device: { canSend, webhooksFetchedAt, appVersion } }: { device: Device }): ReactNode {
  if (!canSend) return null;
  if (webhooksFetchedAt)
    return (
      <Hint>
        The app {appVersion && `(version ${appVersion}) `}fetched its webhooks {ago(webhooksFetchedAt)}.
      </Hint>
    );
  return (
    <Alert color="yellow" role="note" title="The app has not fetched its webhooks yet">
      Until it does, it forwards nothing. Set its Notification channel to SSE Only, and restart it.
    </Alert>
  );
}

export function PhoneFailure({ device: { lastError } }: { device: Device }): ReactNode {
  return (
    lastError && (
      <Alert color="red" title="Check the address and the signing key in the phone's app">
        {lastError}
      </Alert>
    )
  );
}
