import { Group } from '@mantine/core';
import {
  IconArchive,
  IconArrowBackUp,
  IconArrowBackUpDouble,
  IconArrowForwardUp,
  IconFlag,
  IconFlagOff,
  IconKey,
  IconKeyOff,
  IconMail,
  IconMailOpened,
  IconTrash,
  IconTrashX,
} from '@tabler/icons-react';
import { useState, type ReactElement } from 'react';
import { Question } from '../components/buttons.tsx';
import { startForward, startReply } from '../compose/reply.ts';
import { focusSmsBox } from '../compose/sms-box.tsx';
import { hasUnread, type ListRow, type Reading } from '../messages/rows.ts';
import { useKeys } from '../shell/keys.ts';
import { useMessageActions } from './message-actions.ts';
import { MoveMenu, onFirstClick, Tool } from './tools.tsx';

interface Props {
  reading: Reading;
  row: ListRow;
  isInert?: boolean;
  onLeave?: () => void;
}

/** What can be done to a message or its conversation, by button and by key. */
export function Toolbar({ reading, row, isInert, onLeave }: Props): ReactElement {
  const { setRead, toggleFlag, toggleSecret, archive, explainArchive, remove, erase, moves } = useMessageActions(
    reading,
    row,
    onLeave,
  );
  const [isAsking, setAsking] = useState(false);
  const isMail = row.kind === 'mail';
  const isRead = !hasUnread(row);
  const reply = (toAll: boolean): void => (isMail ? void startReply(reading.viewer, row, toAll) : focusSmsBox());
  useKeys(
    isInert
      ? {}
      : {
          r: () => reply(false),
          a: () => reply(true),
          e: archive ?? explainArchive,
          '#': remove,
          Delete: remove,
          f: () => startForward(row),
          s: toggleFlag,
          I: () => setRead(true),
          U: () => setRead(false),
        },
    { repeats: false },
  );
  return (
    <Group gap={2} wrap="nowrap" role="group" aria-label="Actions" inert={isInert}>
      {isMail && <Tool icon={IconArrowBackUp} label="Reply" hotkey="r" onClick={() => reply(false)} />}
      {isMail && <Tool icon={IconArrowBackUpDouble} label="Reply to all" hotkey="a" onClick={() => reply(true)} />}
      <Tool icon={IconArrowForwardUp} label="Forward" hotkey="f" onClick={() => startForward(row)} />
      <Tool
        icon={IconArchive}
        label="Archive"
        hotkey="e"
        isOff={!archive}
        onClick={onFirstClick(archive ?? explainArchive)}
      />
      <MoveMenu moves={moves} isInert={isInert} />
      {remove && <Tool icon={IconTrash} label="Delete" hotkey="#" onClick={onFirstClick(remove)} />}
      {erase && (
        <>
          <Tool icon={IconTrashX} label="Erase" onClick={onFirstClick(() => setAsking(true))} />
          <Question
            opened={isAsking}
            onClose={() => setAsking(false)}
            write={erase}
            question="Erase this message?"
            consequence="Postern's copy goes for good, and no later import brings it back."
          >
            Erase
          </Question>
        </>
      )}
      <Tool
        icon={row.flagged ? IconFlagOff : IconFlag}
        label={row.flagged ? 'Remove the flag' : 'Flag'}
        hotkey="s"
        onClick={toggleFlag}
      />
      <Tool
        icon={isRead ? IconMail : IconMailOpened}
        label={isRead ? 'Mark as unread' : 'Mark as read'}
        hotkey={isRead ? 'U' : 'I'}
        onClick={() => setRead(!isRead)}
      />
      <Tool
        icon={row.secret ? IconKeyOff : IconKey}
        label={row.secret ? 'Mark as not a secret' : 'Mark as a secret'}
        onClick={toggleSecret}
      />
    </Group>
  );
}
