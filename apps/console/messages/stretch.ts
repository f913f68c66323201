/** The part of a list that is loaded. */
import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { useMemo } from 'react';
import type { Page, QueryOptions } from '#client';
import { live } from '../api/viewer.ts';
import { edited, hasLeft, type Edit } from '../writes/overlay.ts';
import { isGrouped, isRanked } from './place.ts';
import { columnsFor, filtersOf, GROUP, listingOf, useEdits, type ListRow, type Reading } from './rows.ts';

/** A run of rows from one query, so that no row shows twice while mail arrives. */
export interface Stretch {
  offset: number;
  rows: ListRow[];
  total: number;
  /** Until then, `total` goes only as far as these rows. */
  isCounted: boolean;
  warnings?: string[];
}

export type StretchQuery = Pick<UseQueryResult, 'error' | 'isPaused' | 'isPlaceholderData' | 'dataUpdatedAt'> & {
  data: Stretch | undefined;
  refetch: () => unknown;
};

const GROUP_COLUMNS = ['threadCount', 'threadUnread', 'copies'] as const;
const STEP = 50;
const LENGTH = 3 * STEP;
const DEEP = 500;

/** The offset of the stretch that has this row, a screenful after it, and a margin on both sides. */
export const offsetAround = (index: number): number => Math.max(0, (Math.floor(index / STEP) - 1) * STEP);

/** A page of large messages ends early, so this follows its cursor up to the limit. */
async function loadRows({ viewer, access, place }: Reading, paging: QueryOptions<never>): Promise<Page<ListRow>> {
  const { limit = LENGTH, sort = isRanked(place) ? 'relevance' : undefined } = paging;
  const columns = [...columnsFor(access), ...(place.q ? (['match'] as const) : [])];
  const ask = async (more: QueryOptions<never>): Promise<Page<ListRow>> => {
    const options = { ...filtersOf(place), sort, ...more };
    return isGrouped(place)
      ? viewer.client.query(place.path, { ...options, group: GROUP, columns: [...columns, ...GROUP_COLUMNS] })
      : viewer.client.query(place.path, { ...options, columns });
  };
  let page = await ask({ ...paging, limit });
  while (page.next !== null && page.rows.length < limit) {
    const { rows, next } = await ask({ cursor: page.next, limit: limit - page.rows.length });
    page = { ...page, rows: [...page.rows, ...rows], next };
  }
  return page;
}

async function loadStretch(reading: Reading, offset: number): Promise<Stretch> {
  const { viewer, place } = reading;
  // Counting conversations reads every match, so the rows do not wait for it.
  if (isGrouped(place)) {
    const { rows, next, warnings } = await loadRows(reading, { offset });
    return {
      offset,
      rows,
      warnings,
      total: offset + rows.length,
      isCounted: next === null && (rows.length > 0 || offset === 0),
    };
  }
  if (offset < DEEP || isRanked(place)) {
    const { rows, total = 0, warnings } = await loadRows(reading, { offset, total: true });
    return { offset, rows, total, warnings, isCounted: true };
  }
  // The server passes over every row that it skips, so a deep stretch is counted from the nearer end.
  const total = await viewer.client.count(place.path, listingOf(place));
  const left = total - offset;
  if (left <= 0) return { offset, rows: [], total, isCounted: true };
  const fromEnd = left <= offset && {
    sort: 'date asc',
    offset: Math.max(0, left - LENGTH),
    limit: Math.min(left, LENGTH),
  };
  const { rows, warnings } = await loadRows(reading, fromEnd || { offset });
  return { offset, rows: fromEnd ? rows.reverse() : rows, total, warnings, isCounted: true };
}

function withCount(stretch: Stretch, count: number | undefined): Stretch {
  if (stretch.isCounted || count === undefined) return stretch;
  return { ...stretch, total: stretch.rows.length > 0 ? Math.max(count, stretch.total) : count, isCounted: true };
}

function withEdits(stretch: Stretch, edits: readonly Edit[], folder: string | undefined): Stretch {
  if (edits.length === 0) return stretch;
  const rows = stretch.rows
    .filter((row) => !hasLeft(row, edits, folder))
    .map((row) => {
      const now = edited(row, edits);
      const { threadUnread } = row;
      return threadUnread ? { ...now, threadUnread: threadUnread + Number(row.read) - Number(now.read) } : now;
    });
  return { ...stretch, rows, total: stretch.total - stretch.rows.length + rows.length };
}

export function useStretch(reading: Reading, offset: number): StretchQuery {
  const { viewer, access, place } = reading;
  const edits = useEdits(place);
  const { data, error, isPaused, isPlaceholderData, dataUpdatedAt, refetch } = useQuery({
    ...live(viewer, 'stretch', access, place.path, listingOf(place), isRanked(place), offset),
    queryFn: () => loadStretch(reading, offset),
    placeholderData: keepPreviousData,
    gcTime: 30_000,
  });
  const count = useQuery({
    ...live(viewer, 'total', place.path, listingOf(place)),
    queryFn: () => viewer.client.count(place.path, listingOf(place)),
    enabled: data?.isCounted === false,
  }).data;
  const stretch = useMemo(
    () => data && withEdits(withCount(data, count), edits, place.folder),
    [data, count, edits, place.folder],
  );
  return { data: stretch, error, isPaused, isPlaceholderData, dataUpdatedAt, refetch };
}

export const rowAt = (stretch: Stretch | undefined, index: number): ListRow | undefined =>
  stretch?.rows[index - stretch.offset];

export function indexOf({ rows, offset }: Stretch, isWanted: (row: ListRow) => boolean): number | undefined {
  const at = rows.findIndex(isWanted);
  return at < 0 ? undefined : offset + at;
}
