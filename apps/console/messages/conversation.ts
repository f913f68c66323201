import { keepPreviousData, useQuery, type UseQueryOptions, type UseQueryResult } from '@tanstack/react-query';
import { useCallback, useEffect, useState } from 'react';
import { PosternError, type Message } from '#client';
import { hasCode } from '../api/http.ts';
import { BUSY_MS, queryClient } from '../api/queries.ts';
import { firstOf, live } from '../api/viewer.ts';
import { edited } from '../writes/overlay.ts';
import { KINDS } from './kinds.ts';
import { columnsFor, useEdits, type Reading, type Row } from './rows.ts';

/** An SMS comes with its content, since a conversation shows all of them at once. */
export type Turn = Row & Partial<Pick<Message, 'text' | 'attachments' | 'problem'>>;

export interface Conversation {
  /** The message that was asked for, or a thread's newest. */
  open: Turn;
  /** Oldest first. */
  turns: Turn[];
  hasEarlier: boolean;
  hasLater: boolean;
}

export type Side = 'earlier' | 'later';

const STEP = 40;
const KEPT_MS = 60_000;
const READ_AHEAD_MS = 100;

/** A conversation on a phone can be years long, so only the part around the open message is loaded. */
async function load(
  { viewer: { client }, access, place }: Reading,
  reach: Record<Side, number>,
): Promise<Conversation> {
  const asked = place.message ? (`messages/${place.message}` as const) : (`threads/${place.thread}` as const);
  const [found] = (await client.query(asked, { columns: columnsFor(access), sort: 'date desc', limit: 1 })).rows;
  if (!found) throw new PosternError('not_found', 'This message is gone.');

  const withContent = KINDS[found.kind].isChat && access === 'content';
  const columns = [...columnsFor(access), ...(withContent ? (['text', 'attachments', 'problem'] as const) : [])];
  const side = (most: number, options: { sort: string; since?: string; until?: string }): Promise<Turn[]> =>
    firstOf(
      client.query(`threads/${found.threadId}`, { ...options, columns, limit: Math.min(most + 1, 1000) }),
      most + 1,
    ).catch((error: unknown) => {
      if (hasCode(error, 'not_found')) return [];
      throw error;
    });
  const [earlier, later] = await Promise.all([
    side(reach.earlier, { sort: 'date desc', until: found.date }),
    side(reach.later, { sort: 'date asc', since: found.date }),
  ]);
  const shownLater = later.slice(0, reach.later);
  // A thread leaves out what lies in Junk, Trash or Drafts.
  const inThread = shownLater.find(({ id }) => id === found.id);
  return {
    open: inThread ?? found,
    turns: [...earlier.slice(0, reach.earlier).reverse(), ...(inThread ? [] : [found]), ...shownLater],
    hasEarlier: earlier.length > reach.earlier,
    hasLater: later.length > reach.later,
  };
}

type Reach = Record<Side, number> & { opened: string | undefined };
type Body = Pick<Message, 'text' | 'html' | 'attachments' | 'problem'>;

function conversationQuery(reading: Reading, reach: Reach): UseQueryOptions<Conversation> {
  const { viewer, access } = reading;
  return { ...live(viewer, 'conversation', access, reach), queryFn: () => load(reading, reach), gcTime: KEPT_MS };
}

export function bodyQuery({ viewer }: Reading, id: string): UseQueryOptions<Body[]> {
  return {
    // Once it has been read whole, a message's content never changes, so the feed need not refresh it.
    queryKey: ['body', viewer.token, id],
    queryFn: async () =>
      (await viewer.client.query(`messages/${id}`, { columns: ['text', 'html', 'attachments', 'problem'] })).rows,
    staleTime: ({ state }) => (state.data?.[0]?.problem ? 0 : Infinity),
    refetchInterval: ({ state }) => state.data?.[0]?.problem === 'pending' && BUSY_MS,
    gcTime: KEPT_MS,
  };
}

/** Loads what the person is likely to open next. A change drops that, and renews `listedAt`. */
export function useReadAhead(reading: Reading, next: Row | undefined, listedAt: number): void {
  useEffect(() => {
    if (!next) return;
    const fetch = (): void => {
      const there = { ...reading, place: { ...reading.place, message: next.id } };
      const hasBody = reading.access === 'content' && !KINDS[next.kind].isChat;
      // A failure shows if the message is opened.
      void Promise.allSettled([
        queryClient.query(conversationQuery(there, { opened: next.id, earlier: STEP, later: STEP })),
        ...(hasBody ? [queryClient.query(bodyQuery(reading, next.id))] : []),
      ]);
    };
    const timer = setTimeout(fetch, READ_AHEAD_MS);
    return () => clearTimeout(timer);
  }, [next?.id, listedAt]);
}

export function useConversation(reading: Reading): {
  query: UseQueryResult<Conversation>;
  extend: (side: Side) => void;
} {
  const { place } = reading;
  const opened = place.message ?? place.thread;
  const [extended, setExtended] = useState({ opened, earlier: STEP, later: STEP });
  const reach = extended.opened === opened ? extended : { opened, earlier: STEP, later: STEP };
  const edits = useEdits(place);
  const withEdits = useCallback(
    ({ open, turns, ...rest }: Conversation): Conversation => ({
      ...rest,
      open: edited(open, edits),
      turns: turns.map((turn) => edited(turn, edits)),
    }),
    [edits],
  );
  const query = useQuery({
    ...conversationQuery(reading, reach),
    select: withEdits,
    placeholderData: keepPreviousData,
  });
  return { query, extend: (side) => setExtended({ ...reach, [side]: reach[side] * 2 }) };
}
