import { Button, Group, Paper, SegmentedControl, Text } from '@mantine/core';
import { IconMail, IconMessageCircle, IconMessages } from '@tabler/icons-react';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useEffect, useState, type ReactElement } from 'react';
import { Link } from 'wouter';
import type { Message, Person } from '#client';
import { keepFresh } from '../api/feed.ts';
import { firstOf, live, type Viewer } from '../api/viewer.ts';
import { LinkButton } from '../components/buttons.tsx';
import { Empty, Loaded } from '../components/states.tsx';
import { shortTime } from '../format.ts';
import { Attachments } from '../messages/attachments.tsx';
import { KINDS } from '../messages/kinds.ts';
import { nameOf } from '../messages/names.ts';
import { linkTo, linkToMessage } from '../messages/place.ts';
import type { Reading } from '../messages/rows.ts';
import classes from './people.module.css';

const AT_ONCE = 50;
const COLUMNS = [
  'id',
  'threadId',
  'kind',
  'direction',
  'date',
  'read',
  'from',
  'subject',
  'snippet',
  'hasAttachments',
  'attachments',
] as const;
const VIEWS = [
  { value: 'all', label: 'Mail and texts' },
  { value: 'files', label: 'Files' },
];

/** A person's mail and texts in one list, newest first. */
export function Timeline({ person, viewer }: { person: Person; viewer: Viewer }): ReactElement {
  const [view, setView] = useState('all');
  const [wanted, setWanted] = useState(AT_ONCE);
  useEffect(() => void keepFresh(viewer, 'all'), [viewer]);
  const filters = { person: person.id, selection: view === 'files' ? 'hasAttachments' : undefined };
  const query = useQuery({
    ...live(viewer, 'timeline', person, view, wanted),
    queryFn: () =>
      firstOf(
        viewer.client.query('all', { ...filters, columns: COLUMNS, group: 'copy', limit: Math.min(1000, wanted + 1) }),
        wanted + 1,
      ),
    placeholderData: keepPreviousData,
  });
  const reading: Reading = { viewer, access: 'content', place: { path: 'all', person: person.id } };
  return (
    <>
      <Group justify="space-between" gap="xs">
        <SegmentedControl size="xs" aria-label="Show" data={VIEWS} value={view} onChange={setView} />
        <LinkButton to={linkTo(reading.place)} size="xs">
          Search and answer
        </LinkButton>
      </Group>
      <Loaded query={query}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty icon={IconMessages} color="gray" title={view === 'files' ? 'No files' : 'No messages'} />
          ) : (
            <>
              <Paper component="ol" withBorder aria-label="Timeline" className={classes.list}>
                {rows.slice(0, wanted).map((row) => (
                  <Entry key={row.id} row={row} reading={reading} />
                ))}
              </Paper>
              {rows.length > wanted && (
                <Button variant="default" onClick={() => setWanted(wanted + AT_ONCE)}>
                  Show older
                </Button>
              )}
            </>
          )
        }
      </Loaded>
    </>
  );
}

function Entry({ row, reading }: { row: Pick<Message, (typeof COLUMNS)[number]>; reading: Reading }): ReactElement {
  const { isChat } = KINDS[row.kind];
  const Picture = isChat ? IconMessageCircle : IconMail;
  return (
    <li>
      <Link href={linkToMessage(reading.place, row)} className={classes.row}>
        <Picture size={18} stroke={1.6} role="img" aria-label={isChat ? 'Text message' : 'Mail'} />
        <div>
          <Group gap="xs" wrap="nowrap">
            <Text size="sm" fw={row.read ? 500 : 700} truncate flex={1}>
              <bdi>{row.direction === 'out' ? 'You' : nameOf(row.from)}</bdi>
              {row.subject && <> · {row.subject}</>}
            </Text>
            <Text component="time" dateTime={row.date} size="xs" c="dimmed" flex="none">
              {shortTime(row.date)}
            </Text>
          </Group>
          <Text size="sm" c="dimmed" lineClamp={2} dir="auto">
            {row.snippet}
          </Text>
        </div>
      </Link>
      <div className={classes.files}>
        {row.hasAttachments && <Attachments id={row.id} attachments={row.attachments} reading={reading} />}
      </div>
    </li>
  );
}
