import { useEffect, useEffectEvent, useLayoutEffect, useRef, useState } from 'react';
import { savedPosition, savePosition } from './list-position.ts';
import { isRanked } from './place.ts';
import { keyOf, listingOf, type Reading, type Row } from './rows.ts';
import { indexOf, offsetAround, rowAt, useStretch, type StretchQuery } from './stretch.ts';
import { useLongScroll, type LongScroll } from './use-long-scroll.ts';

const ROW_HEIGHT = 78;
/** An excerpt has two lines. */
const ROW_HEIGHT_IN_A_SEARCH = 96;
const OVERSCAN = 6;
const SAVE_AFTER_MS = 150;

export interface ListView {
  query: StretchQuery;
  scroll: LongScroll;
  rowHeight: number;
  /** The indexes of the rows to draw. */
  drawn: number[];
  /** The index of the row that the keys act on. */
  cursor: number | undefined;
  /** The cursor's row has left the list, and the next has taken its place. */
  isVacated: boolean;
  /** Moves the cursor, and scrolls it into view. Returns where it is. */
  moveTo: (index: number) => number;
}

/** Loads the rows around the viewport, and keeps the reader's place in them while messages come and go. */
export function useListView(reading: Reading): ListView {
  const { place } = reading;
  const rowHeight = place.q ? ROW_HEIGHT_IN_A_SEARCH : ROW_HEIGHT;
  const [saved, setSaved] = useState(savedPosition);
  const [offset, setOffset] = useState(offsetAround(saved?.first ?? 0));
  const [cursor, setCursor] = useState<number>();
  const [isVacated, setVacated] = useState(false);
  const query = useStretch(reading, offset);
  const stretch = query.data;
  const total = stretch?.total ?? 0;
  const scroll = useLongScroll(total * rowHeight);
  const first = Math.floor(scroll.top / rowHeight);

  // One request at a time, so that a drag of the scrollbar asks only for where it has got to.
  const isAwaited = query.isPlaceholderData;
  useEffect(() => {
    if (!isAwaited && !saved) setOffset(offsetAround(first));
  }, [first, isAwaited, saved]);

  useLayoutEffect(() => {
    if (!stretch || !saved) return;
    setSaved(undefined);
    // At the very top, what has come since is meant to show.
    const index = saved.first + saved.pixels === 0 ? 0 : (indexOf(stretch, ({ id }) => id === saved.id) ?? saved.first);
    scroll.scrollTo(index * rowHeight + saved.pixels);
    if (saved.cursor !== undefined) setCursor(Math.min(saved.cursor + index - saved.first, total - 1));
  }, [stretch === undefined]);
  // Opening a message makes a new entry. Browsers limit how often one may be changed.
  const topId = rowAt(stretch, first)?.id;
  useEffect(() => {
    const position = { first, id: topId, pixels: scroll.top % rowHeight, cursor };
    const timer = setTimeout(() => saved ?? savePosition(position), SAVE_AFTER_MS);
    return () => clearTimeout(timer);
  }, [scroll.top, topId, cursor, place.message, place.thread]);

  const shiftRows = useEffectEvent((from: number, to: number): void => {
    if (from === first && to !== from) scroll.scrollTo(scroll.top + (to - from) * rowHeight);
  });
  const previous = useRef(stretch);
  useLayoutEffect(() => {
    const before = previous.current;
    previous.current = stretch;
    if (!stretch) return;
    const indexNow = (old: Row): number | undefined =>
      indexOf(stretch, (row) => keyOf(place, row) === keyOf(place, old));
    if (cursor !== undefined && before) {
      const held = rowAt(before, cursor);
      const index = held && indexNow(held);
      setCursor(index ?? Math.max(0, Math.min(cursor, total - 1)));
      if (held && index === undefined && before.offset === stretch.offset) setVacated(true);
    }
    const anchor = rowAt(before, first);
    // At the very top, new messages are meant to come into view.
    if (!anchor || scroll.top === 0) return;
    // Not by its key: a reply lifts a conversation to the top, and the view is not to follow it there.
    const index = indexOf(stretch, ({ id }) => id === anchor.id);
    if (index !== undefined) return shiftRows(first, index);
    if (offsetAround(first) !== stretch.offset || isRanked(place)) return;
    // The row has gone, or a burst has pushed it out of the stretch. Its date tells where it would be.
    reading.viewer.client.count(place.path, { ...listingOf(place), since: anchor.date }).then(
      (newer) => shiftRows(first, Math.max(0, newer - 1)),
      () => undefined,
    );
  }, [stretch]);

  const moveTo = (wanted: number): number => {
    const index = Math.max(0, Math.min(wanted, total - 1));
    const top = index * rowHeight;
    const nearest = Math.min(top, Math.max(scroll.top, top + rowHeight - scroll.viewport));
    if (nearest !== scroll.top) scroll.scrollTo(nearest);
    setCursor(index);
    setVacated(false);
    return index;
  };

  const start = Math.max(0, first - OVERSCAN);
  const end = Math.min(total, first + Math.ceil(scroll.viewport / rowHeight) + OVERSCAN);
  const drawn = Array.from({ length: Math.max(0, end - start) }, (_, step) => start + step);
  return { query, scroll, rowHeight, drawn, cursor, isVacated, moveTo };
}
