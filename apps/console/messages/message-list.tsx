import { Checkbox, Group, Skeleton, Text } from '@mantine/core';
import { useEffect, type KeyboardEvent, type ReactElement } from 'react';
import { navigate } from 'wouter/use-browser-location';
import { hasCode } from '../api/http.ts';
import { Loaded } from '../components/states.tsx';
import { counted, number } from '../format.ts';
import { useKeys } from '../shell/keys.ts';
import { SelectionBar } from '../writes/selection-bar.tsx';
import { Toolbar } from '../writes/toolbar.tsx';
import { useReadAhead } from './conversation.ts';
import { EmptyList, RefusedSearch } from './empty-list.tsx';
import { MessageRow } from './message-row.tsx';
import classes from './messages.module.css';
import { isGrouped, linkToMessage } from './place.ts';
import { isOpen as isRowOpen, keyOf, type Reading } from './rows.ts';
import { AlsoFound, Warnings } from './search/search-notes.tsx';
import { indexOf, rowAt } from './stretch.ts';
import { useListView } from './use-list-view.ts';
import { useSelection } from './use-selection.ts';

const LIST_ID = 'message-list';

export const focusList = (): void => document.getElementById(LIST_ID)?.focus();

interface Props {
  reading: Reading;
  /** While rows are selected, the keys are theirs and not the open message's. */
  onSelecting: (isSelecting: boolean) => void;
}

export function MessageList({ reading, onSelecting }: Props): ReactElement {
  const { place } = reading;
  const { query, scroll, rowHeight, drawn, cursor, isVacated, moveTo } = useListView(reading);
  const stretch = query.data;
  const total = stretch?.total ?? 0;
  const isOpen = (place.message ?? place.thread) !== undefined;

  const selection = useSelection(place, stretch);
  const isSelecting = selection.rows.length > 0;
  useEffect(() => {
    onSelecting(isSelecting);
    return () => onSelecting(false);
  }, [isSelecting]);

  const openIndex = stretch && indexOf(stretch, (row) => isRowOpen(place, row));
  useEffect(() => {
    if (openIndex !== undefined) moveTo(openIndex);
  }, [place.message, stretch === undefined]);
  useReadAhead(reading, openIndex === undefined ? undefined : rowAt(stretch, openIndex + 1), query.dataUpdatedAt);

  const open = (index: number | undefined): void => {
    const row = rowAt(stretch, index ?? 0);
    if (row) navigate(linkToMessage(place, row), { replace: isOpen });
  };
  const go = (index: number): void => {
    const reached = moveTo(index);
    focusList();
    if (isOpen) open(reached);
  };
  // Among the unread, a message leaves the list while it is open, and the next is then already under the cursor.
  const step = (rows: number): void =>
    go(
      cursor === undefined
        ? Math.ceil(scroll.top / rowHeight)
        : cursor + rows - Number(isOpen && isVacated && rows > 0),
    );
  const pointedAt = cursor === undefined || isOpen || place.as || isSelecting ? undefined : rowAt(stretch, cursor);
  const screenful = Math.floor(scroll.viewport / rowHeight);
  const keysInList: Record<string, () => void> = {
    ArrowDown: () => step(1),
    ArrowUp: () => step(-1),
    PageDown: () => step(screenful),
    PageUp: () => step(-screenful),
    Home: () => go(0),
    End: () => go(total - 1),
    Enter: () => open(cursor),
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const action = keysInList[event.key];
    if (action) event.preventDefault();
    action?.();
  };
  useKeys({ j: () => step(1), k: () => step(-1), o: () => open(cursor) });
  const toggleCursor = (): void => selection.toggle(cursor ?? moveTo(Math.ceil(scroll.top / rowHeight)));
  const selecting = { x: toggleCursor, '*': selection.selectAll, Escape: isSelecting ? selection.clear : undefined };
  useKeys(place.as ? {} : selecting, { repeats: false });
  const noun = isGrouped(place) ? 'conversation' : 'message';
  const inAll = stretch?.isCounted ? counted(total, noun) : 'Counting…';
  const selected = selection.isAll ? `All ${stretch?.isCounted ? number(total) : ''}` : number(selection.rows.length);

  if (place.q && query.error && hasCode(query.error, 'invalid_search', 'limit_exceeded'))
    return <RefusedSearch error={query.error} />;
  // While offline, the rows that there are stay in view.
  return (
    <>
      <Warnings warnings={stretch?.warnings} />
      {place.q && !place.folder && !/(^|[\s(])in:/i.test(place.q) && <AlsoFound reading={reading} />}
      <Loaded query={{ ...query, isPlaceholderData: false }}>
        {() =>
          total === 0 ? (
            <EmptyList place={place} />
          ) : (
            <>
              <div
                id={LIST_ID}
                ref={scroll.ref}
                className={classes.scroller}
                role="listbox"
                aria-label="Messages"
                aria-multiselectable={!place.as}
                aria-activedescendant={cursor !== undefined && drawn.includes(cursor) ? `row-${cursor}` : undefined}
                tabIndex={0}
                onScroll={scroll.onScroll}
                onKeyDown={onKeyDown}
              >
                <div className={classes.rows} style={{ height: scroll.height }}>
                  {drawn.map((index) => {
                    const row = rowAt(stretch, index);
                    const slot = {
                      id: `row-${index}`,
                      className: classes.row,
                      style: { top: index * rowHeight - scroll.shift, height: rowHeight },
                      role: 'option',
                      'aria-posinset': index + 1,
                      'aria-setsize': total,
                      'aria-checked': row && isSelecting ? selection.has(row) : undefined,
                      'data-cursor': index === cursor ? '' : undefined,
                      'data-pointed': row && row === pointedAt ? '' : undefined,
                    };
                    return row ? (
                      <MessageRow
                        key={keyOf(place, row)}
                        row={row}
                        place={place}
                        slot={slot}
                        onSelect={place.as ? undefined : (asRange) => selection.toggle(index, asRange)}
                      />
                    ) : (
                      <div key={index} {...slot} aria-label="Loading" aria-busy>
                        <Skeleton height={10} width="35%" mb="sm" />
                        <Skeleton height={10} width="80%" />
                      </div>
                    );
                  })}
                </div>
              </div>
              <Group className={classes.total} gap={8} wrap="nowrap">
                {!place.as && (
                  <Checkbox
                    size="xs"
                    aria-label={isSelecting && selection.isAll ? 'Select none' : 'Select all that match'}
                    checked={isSelecting && selection.isAll}
                    indeterminate={isSelecting && !selection.isAll}
                    onChange={selection.isAll ? selection.clear : selection.selectAll}
                  />
                )}
                <Text size="xs" c="dimmed" truncate flex={1} role={isSelecting ? 'status' : undefined}>
                  {isSelecting ? `${selected} selected` : inAll}
                </Text>
                {isSelecting && <SelectionBar reading={reading} selection={selection} />}
                {pointedAt && <Toolbar reading={reading} row={pointedAt} />}
              </Group>
            </>
          )
        }
      </Loaded>
    </>
  );
}
