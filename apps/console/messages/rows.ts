import type { CountOptions, Filters, GroupFields, Message } from '#client';
import type { Access } from '../api/types.ts';
import type { Viewer } from '../api/viewer.ts';
import { pendingEdits } from '../writes/edits.ts';
import type { Edit } from '../writes/overlay.ts';
import { isGrouped, type Place } from './place.ts';

/** What every part of the message page needs to know. */
export interface Reading {
  viewer: Viewer;
  access: Access;
  place: Place;
}

const HEADER_COLUMNS = [
  ...(['id', 'kind', 'account', 'folders', 'threadId', 'direction', 'date', 'read', 'flagged'] as const),
  ...(['from', 'to', 'cc', 'bcc', 'subject', 'hasAttachments'] as const),
];
type RowColumn = (typeof HEADER_COLUMNS)[number] | 'snippet' | 'secret';

export type Row = Pick<Message, RowColumn>;
/** In a list of conversations, a row is the newest match of one, and tells of the rest. */
export type ListRow = Row & Partial<GroupFields & Pick<Message, 'match'>>;

export const hasUnread = ({ read, threadUnread = 0 }: ListRow): boolean => !read || threadUnread > 0;

export const columnsFor = (access: Access): RowColumn[] =>
  access === 'content' ? [...HEADER_COLUMNS, 'snippet', 'secret'] : HEADER_COLUMNS;

/** A search's days are those of the browser, if that knows its zone. */
const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
const SEARCHING = { stem: true, tz: timeZone === 'Etc/Unknown' ? undefined : timeZone };

export const filtersOf = ({ folder, q, participant, person, address }: Place): Filters => ({
  folder,
  q,
  participant,
  person,
  address: address?.split(','),
  ...(q && SEARCHING),
});

export const GROUP = 'thread,copy';

/** All that decides which rows a list has. */
export const listingOf = (place: Place): CountOptions => ({
  ...filtersOf(place),
  group: isGrouped(place) ? GROUP : undefined,
});

/** What stays the same of a row. A conversation's row is another message after each reply. */
export const keyOf = (place: Place, { id, threadId }: Row): string => (isGrouped(place) ? threadId : id);

export function isOpen(place: Place, { id, threadId }: Row): boolean {
  return id === place.message || (threadId === place.thread && (isGrouped(place) || !place.message));
}

const NO_EDITS: readonly Edit[] = [];

/** An app's view shows only what the server has. */
export function useEdits({ as }: Place): readonly Edit[] {
  const edits = pendingEdits.useValue();
  return as ? NO_EDITS : edits;
}
