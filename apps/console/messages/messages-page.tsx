import { Group, Text } from '@mantine/core';
import { IconEye, IconHash, IconLock, IconMailOpened } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import { useEffect, useRef, useState, type ReactElement } from 'react';
import { navigate } from 'wouter/use-browser-location';
import { keepFresh } from '../api/feed.ts';
import { useGrants } from '../api/queries.ts';
import type { Access } from '../api/types.ts';
import { isJunkTrashOrDrafts, live, useFolders, useViewer } from '../api/viewer.ts';
import { LinkButton } from '../components/buttons.tsx';
import { Empty, Loaded } from '../components/states.tsx';
import { counted } from '../format.ts';
import { splitPath } from '../grants/terms.ts';
import { useKeys } from '../shell/keys.ts';
import { ListHeader } from './list-header.tsx';
import { focusList, MessageList } from './message-list.tsx';
import classes from './messages.module.css';
import { accountOf } from './names.ts';
import { isRanked, linkTo, NOTHING_OPEN, usePlace, type Place } from './place.ts';
import { Reader } from './reader.tsx';
import { listingOf, type Reading } from './rows.ts';

export function MessagesPage(): ReactElement {
  const place = usePlace();
  return (
    <div className={classes.page}>{place.as ? <AsApp place={place} /> : <Viewed place={place} access="content" />}</div>
  );
}

function AsApp({ place }: { place: Place }): ReactElement {
  return (
    <Loaded query={useGrants()}>
      {(grants) => {
        const grant = grants.find(({ id }) => id === place.as);
        if (!grant) {
          return (
            <Empty
              icon={IconLock}
              title="This app sees nothing"
              actions={<LinkButton to="/apps">Go to apps</LinkButton>}
            >
              Its access was revoked, or the link is wrong.
            </Empty>
          );
        }
        return (
          <>
            <Group className={classes.asApp} gap="xs" wrap="nowrap">
              <IconEye size={18} />
              <Text size="sm" flex={1} lineClamp={2}>
                You see what “<bdi>{grant.app}</bdi>” sees, and nothing else.
              </Text>
              <LinkButton to={`/apps/${grant.id}`} size="compact-sm">
                Leave
              </LinkButton>
            </Group>
            <Viewed place={place} access={grant.access} />
          </>
        );
      }}
    </Loaded>
  );
}

function Viewed({ place, access }: { place: Place; access: Access }): ReactElement {
  return <Loaded query={useViewer(place.as)}>{(viewer) => <Panes reading={{ viewer, access, place }} />}</Loaded>;
}

function Panes({ reading }: { reading: Reading }): ReactElement {
  const { viewer, access, place } = reading;
  const isOpen = (place.message ?? place.thread) !== undefined;
  useFeed(reading);
  const close = (): void => navigate(linkTo({ ...place, ...NOTHING_OPEN }));
  const [isSelecting, setSelecting] = useState(false);
  useKeys(isOpen && !isSelecting ? { Escape: close, u: close } : {});
  const reader = useRef<HTMLDivElement>(null);
  useEffect(() => {
    // On a narrow page the reader takes the list's place, and so its focus.
    if (!isOpen) focusList();
    else if (reader.current?.offsetWidth === reader.current?.parentElement?.offsetWidth) reader.current?.focus();
  }, [isOpen]);
  // Another list starts afresh, at its top.
  const list = JSON.stringify([viewer.token, access, place.path, listingOf(place), isRanked(place)]);
  return (
    <div className={classes.panes} data-open={isOpen ? '' : undefined}>
      <div className={classes.list}>
        <ListHeader reading={reading} />
        {access === 'count' ? (
          <CountAlone reading={reading} />
        ) : (
          <MessageList key={list} reading={reading} onSelecting={setSelecting} />
        )}
      </div>
      <div ref={reader} className={classes.reader} tabIndex={-1}>
        {isOpen ? (
          <Reader key={viewer.token} reading={reading} isInBackground={isSelecting} onClose={close} />
        ) : (
          <div className={classes.centred}>
            <Empty icon={IconMailOpened} color="gray" title="No message is open">
              Choose one, or press ? for the keys.
            </Empty>
          </div>
        )}
      </div>
    </div>
  );
}

/** The feed of `all` leaves out Junk, Trash and Drafts, so a folder that may be one of them gets its own. */
function useFeed({ viewer, access, place: { path, folder } }: Reading): void {
  const folders = useFolders(viewer, folder && accountOf(splitPath(path).scope));
  const isCovered =
    folders.isLoading || folders.data?.some((each) => each.name === folder && !isJunkTrashOrDrafts(each));
  useEffect(() => {
    void keepFresh(viewer, access === 'count' ? 'all/count' : 'all');
    if (folder && !isCovered) void keepFresh(viewer, 'all', folder);
  }, [viewer, access, folder, isCovered]);
}

function CountAlone({ reading: { viewer, place } }: { reading: Reading }): ReactElement {
  const count = useQuery({ ...live(viewer, 'count', place.path), queryFn: () => viewer.client.count(place.path) });
  return (
    <Loaded query={count}>
      {(total) => (
        <Empty icon={IconHash} title={counted(total, 'message')}>
          This app sees how many there are, and nothing of any of them.
        </Empty>
      )}
    </Loaded>
  );
}
