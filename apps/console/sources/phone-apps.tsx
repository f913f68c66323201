import { Code } from '@mantine/core';
import type { ReactNode } from 'react';
import type { PairedDevice, PhoneApp } from '../api/types.ts';
import { Copyable } from '../components/copyable.tsx';

interface Guide {
  name: string;
  /** What to know before choosing it. */
  caveat: string;
  steps: (device: PairedDevice) => ReactNode[];
}

const FORWARDER_TEMPLATE =
  '{"from": "%from%", "text": "%text%", "sentStamp": %sentStamp%, "receivedStamp": %receivedStamp%, "sim": "%sim%"}';
const SMS_FORWARDER_TEMPLATE = `{"from":"[from]","text":"[org_content]","receivedAt":"[receive_time:yyyy-MM-dd'T'HH:mm:ss.SSSZ]","timestamp":"[timestamp]","sign":"[sign]"}`;

const registration = (url: string): string => `for event in sms:received mms:downloaded; do
  curl -u '<user>:<password>' -H 'Content-Type: application/json' 'http://<phone>:8080/webhooks' \\
    -d '{"url": "${url}", "event": "'$event'"}'
done`;

/** A step's words, and what it needs typed in. */
const step = (words: ReactNode, values: Record<string, string>): ReactNode => (
  <>
    {words}
    {Object.entries(values).map(([label, value]) => (
      <Copyable key={label} label={label}>
        {value}
      </Copyable>
    ))}
  </>
);

/** These follow `docs/phones.md`. */
export const PHONE_APPS: Record<PhoneApp, Guide> = {
  smsGatewayServer: {
    name: 'SMS Gateway for Android',
    caveat: 'It brings SMS and MMS, and can send too. The address must be HTTPS.',
    steps: ({ token }) => [
      step('In Settings → Cloud Server, enter the address above as the API URL, and this as the private token.', {
        'Private token': token,
      }),
      'There too, set Notification channel to SSE Only. Without that, the app may forward nothing for a day.',
      'Restart the app. It keeps an earlier address and token until then, so do this after pairing again too.',
      'On its home screen, switch Cloud server on, and tap Offline to start it.',
      'If it asks, choose Sign Up, which needs no name or password.',
    ],
  },
  smsGateway: {
    name: 'SMS Gateway for Android, receiving only',
    caveat: 'It brings SMS and MMS, and retries for about two days. It posts only to HTTPS.',
    steps: ({ signingKey, urls }) => [
      step('In Settings → Webhooks → Signing Key, enter this key. With another, every message is refused.', {
        'Signing key': signingKey,
      }),
      'On its home screen, switch Local server on, and tap Offline to start it.',
      step(
        'Register the webhooks from a computer, with the login that the app shows. MMS need version 1.56 or later.',
        {
          Command: registration(urls.smsGateway),
        },
      ),
    ],
  },
  forwarder: {
    name: 'Incoming SMS to URL forwarder (Android)',
    caveat: 'It brings SMS, and retries ten times.',
    steps: ({ signingKey }) => [
      <>
        Add a rule with the sender <Code>*</Code> and the address above as its URL.
      </>,
      step('Keep the default template. Without its stamps, a retry is added twice.', { Template: FORWARDER_TEMPLATE }),
      step('If your version can sign, enter this as its secret.', { 'Signing key': signingKey }),
    ],
  },
  smsForwarder: {
    name: 'SmsForwarder (Android)',
    caveat: 'It checks no certificate, so use it only on a network that you trust.',
    steps: ({ signingKey }) => [
      step(
        'Add a sender of the kind Webhook, with the method POST, the address above as its server, and this secret.',
        {
          'Signing key': signingKey,
        },
      ),
      step('Give it this template as its parameters.', { Template: SMS_FORWARDER_TEMPLATE }),
      'Add a rule that forwards all SMS to it. Leave out calls and notifications.',
      'Set a number of retries. There are none by default.',
    ],
  },
  shortcut: {
    name: 'Shortcuts (iPhone)',
    caveat: 'It brings SMS and iMessage. One that arrives while Postern is out of reach is not sent again.',
    steps: () => [
      'In Automation, add a Message automation that runs immediately. For Message Contains, type a single space.',
      'Add the action Get Contents of URL, with the address above, the method POST and a JSON body.',
      <>
        Give the body two fields: <Code>from</Code>, with Shortcut Input's Sender, and <Code>text</Code>, with its
        Content.
      </>,
    ],
  },
};
