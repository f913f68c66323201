import { ActionIcon, Anchor, Button, Chip, Group, Pill, SegmentedControl, Stack, Tooltip } from '@mantine/core';
import { IconMessages, IconPencil } from '@tabler/icons-react';
import type { ReactElement, ReactNode } from 'react';
import { Link } from 'wouter';
import { navigate } from 'wouter/use-browser-location';
import { useAccounts } from '../api/queries.ts';
import { Heading } from '../components/frame.tsx';
import { ProgressBar } from '../components/progress-bar.tsx';
import { startDraft } from '../compose/drafts.ts';
import { splitPath } from '../grants/terms.ts';
import { usePerson } from '../people/api.ts';
import { useKeys } from '../shell/keys.ts';
import { accountLink } from '../sources/accounts.ts';
import { undoLast } from '../writes/undo.ts';
import classes from './messages.module.css';
import { accountOf, folderLabel, scopeLabel } from './names.ts';
import { isGrouped, isRanked, linkTo, NOTHING_OPEN, type Place } from './place.ts';
import type { Reading } from './rows.ts';
import { SearchBox } from './search/search-box.tsx';

const ORDERS = [
  { value: 'date', label: 'Newest' },
  { value: 'relevance', label: 'Best match' },
];
const DIRECTIONS = [
  { value: 'any', label: 'All' },
  { value: 'in', label: 'Received' },
  { value: 'out', label: 'Sent' },
];

export function ListHeader({ reading: { place, access } }: { reading: Reading }): ReactElement {
  const { scope, filters } = splitPath(place.path);
  const person = usePerson(place.person);
  const write = place.as ? undefined : (): void => startDraft(accountOf(scope));
  useKeys(write ? { c: write, z: undoLast } : {}, { repeats: false });

  const show = (changes: Partial<Place>): void => navigate(linkTo({ ...place, ...NOTHING_OPEN, ...changes }));
  const swapFilters = (dropped: string[], added: string[]): void =>
    show({ path: [scope, ...filters.filter((each) => !dropped.includes(each)), ...added].join('/') });
  const removable = (label: string, remove: () => void): ReactElement => (
    <Pill
      key={label}
      maw="100%"
      withRemoveButton
      onRemove={remove}
      removeButtonProps={{ 'aria-label': `Remove the filter ${label}`, 'aria-hidden': false, tabIndex: 0 }}
    >
      {label}
    </Pill>
  );
  return (
    <Stack gap="xs" className={classes.listHeader}>
      <Group justify="space-between" wrap="nowrap" gap="xs">
        <Heading title="Messages">{place.folder ? folderLabel(place.folder) : scopeLabel(scope)}</Heading>
        {write && (
          <Button size="xs" flex="none" leftSection={<IconPencil size={15} />} onClick={write}>
            Write
          </Button>
        )}
      </Group>
      {access === 'content' && <SearchBox place={place} />}
      <Group gap="xs">
        <SegmentedControl
          size="xs"
          aria-label="Direction"
          data={DIRECTIONS}
          value={filters.find((each) => each === 'in' || each === 'out') ?? 'any'}
          onChange={(direction) => swapFilters(['in', 'out'], direction === 'any' ? [] : [direction])}
        />
        <Chip
          size="xs"
          checked={filters.includes('unread')}
          onChange={(isOn) => swapFilters(['read', 'unread'], isOn ? ['unread'] : [])}
        >
          Unread
        </Chip>
        {access !== 'count' && (
          <Tooltip label={isGrouped(place) ? 'Grouped by conversation' : 'Group by conversation'} openDelay={400}>
            <ActionIcon
              w={36}
              h={30}
              ms="auto"
              variant={isGrouped(place) ? 'light' : 'default'}
              aria-label="Group by conversation"
              aria-pressed={isGrouped(place)}
              onClick={() => show({ group: isGrouped(place) ? 'none' : undefined })}
            >
              <IconMessages size={18} stroke={1.6} />
            </ActionIcon>
          </Tooltip>
        )}
      </Group>
      <Group gap="xs" className={classes.refinements}>
        {place.q && (
          <SegmentedControl
            size="xs"
            aria-label="Order"
            data={ORDERS}
            value={isRanked(place) ? 'relevance' : 'date'}
            onChange={(sort) => show({ sort: sort === 'date' ? undefined : sort })}
          />
        )}
        {place.q && place.folder && removable(`in ${folderLabel(place.folder)}`, () => show({ folder: undefined }))}
        {filters
          .filter((each) => !['in', 'out', 'unread'].includes(each))
          .map((each) => removable(each, () => swapFilters([each], [])))}
        {place.participant && removable(`with ${place.participant}`, () => show({ participant: undefined }))}
        {place.address && removable(`with ${place.address}`, () => show({ address: undefined }))}
        {place.person && removable(`with ${person.data?.name ?? 'a person'}`, () => show({ person: undefined }))}
      </Group>
      {!place.as && <SyncStates />}
    </Stack>
  );
}

/** Says why the list may lack mail. */
function SyncStates(): ReactNode {
  return useAccounts().data?.map(({ name, status, progress }) => {
    if (status === 'syncing') return <ProgressBar key={name} label={`Syncing ${name}`} {...progress} />;
    return (
      status === 'error' && (
        <Anchor key={name} component={Link} href={accountLink(name)} size="xs" c="var(--mantine-color-error)" truncate>
          Mail may be missing: “{name}” has an error
        </Anchor>
      )
    );
  });
}
