import { useDocumentVisibility } from '@mantine/hooks';
import { useEffect, useMemo } from 'react';
import type { Conversation } from '../messages/conversation.ts';
import { KINDS } from '../messages/kinds.ts';
import type { Reading } from '../messages/rows.ts';
import { markRead } from './message-actions.ts';
import { mayBeToOneself, withCopies } from './targets.ts';

/** Marks what comes into view as read. Only once for each opening, so that "unread" and a refusal both stand. */
export function useMarkShown(reading: Reading, conversation: Conversation | undefined): void {
  const { viewer, place } = reading;
  const seen = useMemo(() => new Set<string>(), [place.message ?? place.thread]);
  const isWatched = useDocumentVisibility() === 'visible' && !place.as;
  useEffect(() => {
    if (!conversation || !isWatched) return;
    const { open, turns } = conversation;
    const { isChat } = KINDS[open.kind];
    const fresh = (isChat ? turns : [open]).filter(({ id }) => !seen.has(id));
    for (const { id } of fresh) seen.add(id);
    const unread = fresh.filter((each) => !each.read || mayBeToOneself(each)).map(({ id }) => id);
    if (unread.length > 0) markRead(viewer, unread, true, isChat ? undefined : () => withCopies(reading, open));
  }, [conversation, isWatched, seen]);
}
