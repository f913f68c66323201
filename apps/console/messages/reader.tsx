import { ActionIcon, Badge, Button, Group, Title } from '@mantine/core';
import { IconArrowLeft } from '@tabler/icons-react';
import { useEffect, useRef, type ReactElement, type ReactNode } from 'react';
import { navigate } from 'wouter/use-browser-location';
import { Loaded } from '../components/states.tsx';
import { SmsBox } from '../compose/sms-box.tsx';
import { UnsentBubbles } from '../outbox/unsent-bubbles.tsx';
import { useKeys } from '../shell/keys.ts';
import { Toolbar } from '../writes/toolbar.tsx';
import { useMarkShown } from '../writes/use-mark-shown.ts';
import { useConversation, type Conversation, type Side, type Turn } from './conversation.ts';
import { KINDS } from './kinds.ts';
import { FoldedMail, OpenMail } from './mail.tsx';
import { Marked } from './marked.tsx';
import { folderLabel, partiesOf } from './names.ts';
import { linkToMessage } from './place.ts';
import classes from './reader.module.css';
import type { Reading } from './rows.ts';
import { SmsBubbles } from './sms-bubbles.tsx';

const numbersOf = (turns: Turn[]): string[] => [...partiesOf(turns).keys()];

interface Props {
  reading: Reading;
  /** The keys act on something else. */
  isInBackground: boolean;
  onClose: () => void;
}

export function Reader({ reading, isInBackground, onClose }: Props): ReactElement {
  const { query, extend } = useConversation(reading);
  const open = query.isError ? undefined : query.data?.open;
  const canWrite = open && !reading.place.as;
  // While the next message loads, the last is still in view, and a key must not act on that one.
  const isStale = query.isPlaceholderData;
  useMarkShown(reading, open && !isStale ? query.data : undefined);
  return (
    <section className={classes.reader} aria-label="Conversation">
      <Group className={classes.title} gap="xs" wrap="nowrap" align="flex-start">
        <ActionIcon variant="subtle" color="gray" aria-label="Back to the list" onClick={onClose}>
          <IconArrowLeft size={18} />
        </ActionIcon>
        {open && (
          <Group gap="xs" flex={1} miw={0} justify="space-between">
            <Title order={2} size="h4" lineClamp={3}>
              <Marked q={reading.place.q}>
                {KINDS[open.kind].isChat
                  ? [...partiesOf(query.data?.turns ?? []).values()].join(', ')
                  : (open.subject ?? 'No subject')}
              </Marked>
            </Title>
            {open.secret && (
              <Badge color="yellow" ml="auto" title="Apps whose grants hide secrets do not see this message.">
                Secret
              </Badge>
            )}
            <Badge color="gray" maw="100%">
              {KINDS[open.kind].isChat
                ? KINDS[open.kind].title
                : [open.account, ...open.folders.map(folderLabel)].join(' · ')}
            </Badge>
          </Group>
        )}
      </Group>
      {canWrite && (
        <div className={classes.toolbar}>
          <Toolbar reading={reading} row={open} isInert={isStale || isInBackground} onLeave={onClose} />
        </div>
      )}
      <Loaded query={query}>
        {(conversation) => <Turns reading={reading} conversation={conversation} extend={extend} />}
      </Loaded>
      {canWrite && open.kind === 'sms' && (
        <div className={classes.answer} inert={isStale}>
          <SmsBox key={open.threadId} threadId={open.threadId} numbers={numbersOf(query.data?.turns ?? [])} />
        </div>
      )}
    </section>
  );
}

interface TurnsProps {
  reading: Reading;
  conversation: Conversation;
  extend: (side: Side) => void;
}

function Turns({ reading, conversation: { open, turns, hasEarlier, hasLater }, extend }: TurnsProps): ReactElement {
  const scroller = useRef<HTMLDivElement>(null);
  const isAtEnd = useRef(false);
  const { isChat } = KINDS[open.kind];
  const noteScroll = (): void => {
    const { scrollHeight = 0, scrollTop = 0, clientHeight = 0 } = scroller.current ?? {};
    isAtEnd.current = scrollHeight - scrollTop - clientHeight < 40;
  };
  useEffect(() => {
    if (isChat && isAtEnd.current && !hasLater) scroller.current?.scrollTo(0, scroller.current.scrollHeight);
  }, [turns.at(-1)?.id]);
  useEffect(() => {
    scroller.current?.querySelector('[aria-current]')?.scrollIntoView({ block: isChat ? 'center' : 'start' });
    noteScroll();
  }, [open.id]);

  const step = (by: number): void => {
    const next = turns[turns.findIndex(({ id }) => id === open.id) + by];
    if (next) navigate(linkToMessage(reading.place, next), { replace: true });
  };
  useKeys({ n: () => step(1), p: () => step(-1) });

  const more = (side: Side): ReactNode => (
    <Button variant="subtle" size="xs" m="xs" flex="none" onClick={() => extend(side)}>
      Show {side} messages
    </Button>
  );
  return (
    <div
      ref={scroller}
      className={classes.turns}
      tabIndex={0}
      role="group"
      aria-label="Its messages"
      onScroll={noteScroll}
    >
      {hasEarlier && more('earlier')}
      {isChat ? (
        <SmsBubbles turns={turns} openId={open.id} reading={reading}>
          {!reading.place.as && !hasLater && <UnsentBubbles numbers={numbersOf(turns)} newestId={turns.at(-1)?.id} />}
        </SmsBubbles>
      ) : (
        turns.map((turn) =>
          turn.id === open.id ? (
            <OpenMail key={turn.id} mail={turn} reading={reading} />
          ) : (
            <FoldedMail key={turn.id} mail={turn} place={reading.place} />
          ),
        )
      )}
      {hasLater && more('later')}
    </div>
  );
}
