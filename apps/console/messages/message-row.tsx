import { IconCheck, IconCopy, IconFlagFilled, IconKey, IconMessageCircle, IconPaperclip } from '@tabler/icons-react';
import type { HTMLAttributes, ReactElement } from 'react';
import { Link } from 'wouter';
import { counted, number, shortTime } from '../format.ts';
import { KINDS } from './kinds.ts';
import { Marked } from './marked.tsx';
import classes from './messages.module.css';
import { otherParty } from './names.ts';
import { linkToMessage, type Place } from './place.ts';
import { hasUnread, isOpen, type ListRow } from './rows.ts';
import { excerptOf } from './search/excerpt.ts';

interface Props {
  row: ListRow;
  place: Place;
  /** Its position and its role in the list. */
  slot: HTMLAttributes<HTMLElement>;
  onSelect: ((asRange: boolean) => void) | undefined;
}

export function MessageRow({ row, place, slot, onSelect }: Props): ReactElement {
  const { q } = place;
  const { isChat } = KINDS[row.kind];
  const { threadCount = 1, threadUnread = 0, copies = [] } = row;
  const isUnread = hasUnread(row);
  const size = counted(threadCount, 'message') + (threadUnread > 0 ? `, ${number(threadUnread)} unread` : '');
  const holders = `Copies in ${[...new Set([row, ...copies].map(({ account }) => account))].join(', ')}`;
  return (
    <Link
      {...slot}
      href={linkToMessage(place, row)}
      tabIndex={-1}
      aria-selected={isOpen(place, row)}
      data-unread={isUnread ? '' : undefined}
      // The list keeps the focus, since a row leaves the page when it scrolls out of view.
      onFocus={({ currentTarget }) => currentTarget.closest<HTMLElement>('[role=listbox]')?.focus()}
    >
      {onSelect && (
        // No control of its own, which an option may not hold. The key is "x".
        <span
          className={classes.tick}
          title="Select"
          aria-hidden
          onClick={(event) => {
            event.preventDefault();
            event.stopPropagation();
            onSelect(event.shiftKey);
          }}
        >
          <IconCheck size={15} stroke={3} />
        </span>
      )}
      {isUnread && <span className={classes.dot} role="img" aria-label="Unread" />}
      <span className={classes.line}>
        {isChat && <IconMessageCircle size={15} role="img" aria-label="Text message" />}
        <span className={classes.party}>
          {row.direction === 'out' && 'To '}
          <bdi>
            <Marked q={q}>{otherParty(row)}</Marked>
          </bdi>
        </span>
        {threadCount > 1 && (
          <span className={classes.size} role="img" aria-label={size} title={size}>
            {number(threadCount)}
          </span>
        )}
        <span className={classes.spacer} />
        {copies.length > 0 && <IconCopy size={14} role="img" aria-label={holders} title={holders} />}
        {row.flagged && <IconFlagFilled size={14} className={classes.flag} role="img" aria-label="Flagged" />}
        {row.secret && <IconKey size={14} role="img" aria-label="Secret" />}
        {row.hasAttachments && <IconPaperclip size={14} role="img" aria-label="Has attachments" />}
        <time dateTime={row.date}>{shortTime(row.date)}</time>
      </span>
      {(!isChat || row.subject) && (
        <span className={classes.subject}>
          <Marked q={q}>{row.subject ?? 'No subject'}</Marked>
        </span>
      )}
      <span className={q || (isChat && !row.subject) ? classes.twoLines : classes.snippet}>
        <Marked q={q}>{excerptOf(row, q)}</Marked>
      </span>
    </Link>
  );
}
