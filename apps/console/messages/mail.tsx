import { ActionIcon, Anchor, Avatar, Group, Text, Tooltip } from '@mantine/core';
import { IconDownload, IconLock } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import { Fragment, type ReactElement, type ReactNode } from 'react';
import { Link } from 'wouter';
import type { Participant } from '#client';
import { Empty, Loaded } from '../components/states.tsx';
import { fullTime, shortTime } from '../format.ts';
import { Attachments } from './attachments.tsx';
import { bodyQuery } from './conversation.ts';
import { HtmlMail } from './html-mail.tsx';
import { picturesInPlace } from './mail-document.ts';
import { Marked, PlainText } from './marked.tsx';
import { personLink } from '../people/api.ts';
import { nameOf } from './names.ts';
import { linkTo, linkToMessage, type Place } from './place.ts';
import { ReadingProblem } from './problem.tsx';
import classes from './reader.module.css';
import type { Reading, Row } from './rows.ts';

export function FoldedMail({ mail, place }: { mail: Row; place: Place }): ReactElement {
  return (
    <Link href={linkToMessage(place, mail)} replace className={classes.folded}>
      {!mail.read && <span className={classes.dot} role="img" aria-label="Unread" />}
      <Text span size="sm" fw={mail.read ? 500 : 700} truncate maw="45%" flex="none">
        {nameOf(mail.from)}
      </Text>
      <Text span size="sm" c="dimmed" truncate flex={1}>
        <Marked q={place.q}>{mail.snippet ?? ''}</Marked>
      </Text>
      <Text span size="xs" c="dimmed" flex="none">
        {shortTime(mail.date)}
      </Text>
    </Link>
  );
}

export function OpenMail({ mail, reading }: { mail: Row; reading: Reading }): ReactElement {
  const { place, access } = reading;
  const people = (label: string, list: Participant[]): ReactNode =>
    list.length > 0 && (
      <Text size="xs" c="dimmed" mah="4.5em" style={{ overflowY: 'auto' }}>
        {label}{' '}
        {list.map((person, index) => (
          <Fragment key={index}>
            {index > 0 && ', '}
            <Person person={person} place={place} />
          </Fragment>
        ))}
      </Text>
    );
  return (
    <article className={classes.mail} aria-current>
      <Group wrap="nowrap" align="flex-start" gap="sm">
        <Avatar name={nameOf(mail.from)} color="indigo" aria-hidden />
        <div className={classes.people}>
          <Group justify="space-between" gap="0 1rem">
            <Text size="sm">{mail.from ? <Person person={mail.from} place={place} isSender /> : 'No sender'}</Text>
            <Text component="time" dateTime={mail.date} size="xs" c="dimmed">
              {fullTime(mail.date)}
            </Text>
          </Group>
          {people('To', mail.to)}
          {people('Cc', mail.cc)}
          {people('Bcc', mail.bcc)}
        </div>
        {access === 'content' && (
          <Tooltip label="Save the original">
            <ActionIcon
              component="a"
              href={`/v1/content/messages/${mail.id}/raw`}
              download
              variant="subtle"
              color="gray"
              aria-label="Save the original"
            >
              <IconDownload size={17} />
            </ActionIcon>
          </Tooltip>
        )}
      </Group>
      {access === 'content' ? (
        <Body id={mail.id} reading={reading} />
      ) : (
        <Empty icon={IconLock} color="gray" title="Text hidden from this app">
          It sees who, when and the subject, but no text or attachment.
        </Empty>
      )}
    </article>
  );
}

/** The address always shows, since a sender can choose any name. */
function Person({ person, place, isSender }: { person: Participant; place: Place; isSender?: boolean }): ReactElement {
  const { name, address } = person;
  return (
    <Anchor
      component={Link}
      href={
        person.person && !place.as
          ? personLink(person.person.id)
          : linkTo({ participant: address || name, as: place.as })
      }
      inherit
      c="inherit"
      underline="hover"
    >
      <Text component="bdi" inherit fw={isSender ? 600 : undefined}>
        <Marked q={place.q}>{nameOf(person)}</Marked>
      </Text>
      {(name || person.person) && address && (
        <Text component="bdi" inherit c="dimmed">
          {' '}
          <Marked q={place.q}>{`<${address}>`}</Marked>
        </Text>
      )}
    </Anchor>
  );
}

function Body({ id, reading }: { id: string; reading: Reading }): ReactElement {
  const { place } = reading;
  const query = useQuery(bodyQuery(reading, id));
  return (
    <Loaded query={query}>
      {([body]) => {
        if (!body) return null;
        const { text, html, attachments, problem } = body;
        const shownInPlace = [...picturesInPlace(html ?? '', attachments).values()];
        return (
          <>
            <ReadingProblem problem={problem} />
            <Attachments id={id} attachments={attachments} shownInPlace={shownInPlace} reading={reading} />
            {html ? (
              <HtmlMail id={id} html={html} attachments={attachments} q={place.q} />
            ) : (
              <div className={classes.text} dir="auto">
                <PlainText q={place.q}>{text}</PlainText>
              </div>
            )}
          </>
        );
      }}
    </Loaded>
  );
}
