import { Alert, Box, Group, List, Loader, NativeSelect, QRCode, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { useState, type ReactElement } from 'react';
import { hasCode } from '../api/http.ts';
import { BUSY_MS, useList } from '../api/queries.ts';
import type { Device, PairedDevice, PhoneApp } from '../api/types.ts';
import { firstOf, useViewer, type Viewer } from '../api/viewer.ts';
import { LinkButton } from '../components/buttons.tsx';
import { Copyable } from '../components/copyable.tsx';
import { Failure } from '../components/faults.tsx';
import { Hint, Section } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';
import { nameOf } from '../messages/names.ts';
import { linkTo } from '../messages/place.ts';
import { PHONE_APPS } from './phone-apps.tsx';
import { PhoneFailure, WebhookState } from './phone-card.tsx';

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;

export function Pairing({ device }: { device: PairedDevice }): ReactElement {
  const [app, setApp] = useState<PhoneApp>('smsGatewayServer');
  const url = device.urls[app];
  return (
    <>
      <Section
        title="On the phone"
        about="This is shown only now. Whoever has the address can act as this phone, so keep it secret."
      >
        {LOOPBACK.test(new URL(url).hostname) && (
          <Alert color="yellow" role="note">
            A phone cannot reach this address, which works only on Postern's own machine. Start Postern with
            POSTERN_PUBLIC_URL set to one that it can, and pair again.
          </Alert>
        )}
        <NativeSelect
          label="App"
          description={PHONE_APPS[app].caveat}
          inputWrapperOrder={['label', 'input', 'description']}
          data={Object.entries(PHONE_APPS).map(([value, { name }]) => ({ value, label: name }))}
          value={app}
          onChange={({ target }) => setApp(target.value as PhoneApp)}
          autoFocus
        />
        <Group justify="center">
          <QRCode value={url} size={176} bg="white" aria-label="QR code of the address" />
          <Box flex="1 1 16rem" miw={0}>
            <Hint>Scan it with the camera, and copy the address that it shows.</Hint>
            <Copyable label="Address">{url}</Copyable>
          </Box>
        </Group>
        <List type="ordered" size="sm" spacing="sm" styles={{ itemWrapper: { display: 'block' } }}>
          {PHONE_APPS[app].steps(device).map((step, index) => (
            <List.Item key={index}>{step}</List.Item>
          ))}
        </List>
      </Section>
      <Section title="The first message" about="For older messages, and those that you sent, import a backup.">
        <Loaded query={useViewer()}>{(viewer) => <FirstMessage device={device} viewer={viewer} />}</Loaded>
      </Section>
    </>
  );
}

interface Props {
  device: PairedDevice;
  viewer: Viewer;
}

function FirstMessage({ device, viewer }: Props): ReactElement {
  const isWaiting = ({ id, lastMessageId }: Device): boolean => id === device.id && lastMessageId === null;
  const now = useList('/v1/devices', isWaiting).data?.find(({ id }) => id === device.id) ?? device;
  const { data: sms, error } = useQuery({
    queryKey: ['pairing', device.token, now.lastMessageId],
    queryFn: async () => (await firstOf(viewer.client.query(`messages/${now.lastMessageId}`)))[0],
    enabled: now.lastMessageId !== null,
    // It is stored a moment before it can be read.
    retry: (_failures, failure) => hasCode(failure, 'not_found', 'unreachable'),
    retryDelay: BUSY_MS,
    placeholderData: (previous) => previous,
  });
  return (
    <div aria-live="polite">
      <Failure error={error} />
      <PhoneFailure device={now} />
      <WebhookState device={now} />
      {sms ? (
        <Alert color="green" role="note" title={`It works. This came from ${nameOf(sms.from)}:`}>
          <Text size="sm" mb="xs">
            {sms.snippet}
          </Text>
          <LinkButton to={linkTo({ path: 'sms', message: sms.id })} size="xs">
            Open the conversation
          </LinkButton>
        </Alert>
      ) : (
        <Group gap="sm" py="xs" wrap="nowrap">
          <Loader size="xs" type="dots" />
          <Text size="sm">Waiting. Have someone send a text to this phone.</Text>
        </Group>
      )}
    </div>
  );
}
