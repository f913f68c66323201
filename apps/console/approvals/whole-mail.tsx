import { Anchor, Mark, Stack, Text } from '@mantine/core';
import { Fragment, type ReactElement, type ReactNode } from 'react';
import { Link } from 'wouter';
import { furtherHeaders, type CommandContent, type Draft, type Participant } from '#client';
import { bytes, counted, fullTime } from '../format.ts';
import { linkTo } from '../messages/place.ts';
import classes from './approvals.module.css';
import { splitAtInvisible } from './revealed.ts';

type Mail = Omit<CommandContent, 'id' | 'kind' | 'text' | 'headers'> & {
  text?: string | null;
  headers?: CommandContent['headers'] | Draft['headers'];
};

/** An app's words, with a mark for whatever in them cannot be seen. */
function Revealed({ children }: { children: string }): ReactElement {
  return (
    <>
      {splitAtInvisible(children).map((piece, index) =>
        typeof piece === 'string' ? piece : <Mark key={index}>[{counted(piece, 'invisible character')}]</Mark>,
      )}
    </>
  );
}

/** The address comes first and stands out, since the app chose the name. */
function people(list: readonly Participant[] = []): ReactElement[] {
  return list.map(({ name, address }, index) => (
    <div key={index}>
      <Text span inherit fw={600}>
        <Revealed>{address}</Revealed>
      </Text>
      {name && (
        <Text span inherit c="dimmed">
          {' '}
          <bdi>
            “<Revealed>{name}</Revealed>”
          </bdi>
        </Text>
      )}
    </div>
  ));
}

/** All that a mail or an SMS would send. Its HTML is shown as source, in which nothing can hide. `route` has its files. */
export function WholeMail({ mail, route }: { mail: Mail; route: string }): ReactElement {
  const { account, device, from, subject, text, html, attachments = [] } = mail;
  const files = attachments.map(({ name, type, size, contentId }, index) => (
    <div key={index}>
      <Anchor href={`${route}/attachments/${index}`} download inherit>
        <Revealed>{name ?? 'Attachment'}</Revealed>
      </Anchor>{' '}
      <Text span inherit c="dimmed">
        {[bytes(size), type, contentId && `in the HTML as cid:${contentId}`].filter(Boolean).join(', ')}
      </Text>
    </div>
  ));
  const fields: Record<string, ReactNode> = {
    From: device ?? from?.address ?? account,
    ...{ To: people(mail.to), Cc: people(mail.cc), Bcc: people(mail.bcc), 'Reply-To': people(mail.replyTo) },
    'Not before': mail.sendAt && (Number.isNaN(Date.parse(mail.sendAt)) ? mail.sendAt : fullTime(mail.sendAt)),
    Subject: subject && (
      <bdi>
        <Revealed>{subject}</Revealed>
      </bdi>
    ),
    Forwards: mail.forward && (
      <Anchor component={Link} href={linkTo({ message: mail.forward })} inherit>
        One of your messages, with its files
      </Anchor>
    ),
    Files: files,
    Headers: furtherHeaders(mail.headers).map(({ name, value }, index) => (
      <div key={index}>
        <Revealed>{`${name}: ${value}`}</Revealed>
      </div>
    )),
  };
  return (
    <Stack gap="sm">
      <dl className={classes.fields}>
        {Object.entries(fields)
          .filter(([, value]) => (Array.isArray(value) ? value.length > 0 : Boolean(value)))
          .map(([label, value]) => (
            <Fragment key={label}>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </Fragment>
          ))}
      </dl>
      <pre className={classes.text} dir="auto">
        {text?.trim() ? (
          <Revealed>{text.trimEnd()}</Revealed>
        ) : (
          <Text span inherit c="dimmed" fs="italic">
            No text
          </Text>
        )}
      </pre>
      {html && (
        <div>
          <Text size="xs" c="dimmed" mb={4}>
            It also has this HTML, which most recipients see in place of the text:
          </Text>
          <pre className={classes.text} data-source>
            <Revealed>{html.trimEnd()}</Revealed>
          </pre>
        </div>
      )}
    </Stack>
  );
}
