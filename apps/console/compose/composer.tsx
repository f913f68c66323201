import { Button, FileButton, Group, NativeSelect, SimpleGrid, Stack, Text } from '@mantine/core';
import { getHotkeyHandler } from '@mantine/hooks';
import { IconPaperclip, IconSend } from '@tabler/icons-react';
import {
  useLayoutEffect,
  useRef,
  useState,
  type ChangeEvent,
  type ComponentProps,
  type ReactElement,
  type ReactNode,
} from 'react';
import { useAccounts, useDevices } from '../api/queries.ts';
import type { Account } from '../api/types.ts';
import { wordsOf } from '../components/fault-words.ts';
import { Failure, FaultScope } from '../components/faults.tsx';
import { Textarea, TextInput } from '../components/inputs.tsx';
import { Hint } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';
import { canBeSaved, changeDraft, isUnsaved, saveStates } from './autosave.ts';
import { putDraft, type Draft } from './drafts.ts';
import { Extras } from './extras.tsx';
import { MessageInput } from './message-input.tsx';
import { discard, putAside } from './opening.ts';
import { RecipientInput } from './recipient-input.tsx';
import { CannotSend, mailSenders, obstacleFor, senderOf, smsSender, withSender, type Sender } from './senders.tsx';
import { useSend } from './use-send.ts';

export default function Composer({ draft }: { draft: Draft }): ReactElement {
  const [accounts, devices] = [useAccounts(), useDevices()];
  const phones = (draft.inReplyTo ?? draft.forward) ? [] : (devices.data ?? []);
  return (
    <Loaded query={devices.data ? accounts : { ...devices, data: undefined }}>
      {(all: Account[]) => {
        const offered = all.filter(({ capabilities, name }) => capabilities.sends || name === draft.sender);
        return <Signed draft={draft} senders={[...offered.flatMap(mailSenders), ...phones.map(smsSender)]} />;
      }}
    </Loaded>
  );
}

interface Props {
  draft: Draft;
  senders: Sender[];
}

/** The signature goes in before the text is shown, or the caret would jump behind it. */
function Signed({ draft, senders }: Props): ReactNode {
  const sender = draft.signature === undefined ? senderOf(draft, senders) : undefined;
  useLayoutEffect(() => sender && putDraft(withSender(draft, sender)));
  return !sender && <DraftForm draft={draft} senders={senders} />;
}

type TextField = 'to' | 'cc' | 'bcc' | 'subject' | 'text';

function DraftForm({ draft, senders }: Props): ReactElement {
  const { send, isPending, error } = useSend(draft);
  const [hadCopies] = useState(draft.cc + draft.bcc !== '');
  const [hasCopies, setHasCopies] = useState(hadCopies);
  const [startsIn] = useState<TextField>(draft.to === '' ? 'to' : 'text');
  /** In the browser's zone. Undefined to send now. */
  const [time, setTime] = useState<string>();
  const resetPicker = useRef<() => void>(null);
  const [sender, obstacle, isMail] = [senderOf(draft, senders), obstacleFor(draft, senders), draft.kind === 'mail'];
  const isAddressed = (isMail ? draft.to + draft.cc + draft.bcc : draft.to).trim() !== '';
  const hasTime = time === undefined || Date.parse(time) > Date.now();
  const isReady = sender && !obstacle && isAddressed && hasTime && (isMail || draft.text.trim() !== '');

  // Another program's HTML would be shown in place of the new text.
  const change = (fields: Partial<Draft>): void =>
    changeDraft({ ...draft, ...('text' in fields && { html: undefined }), ...fields, isTouched: true });
  const bound = (name: TextField): object => ({
    name,
    value: draft[name],
    readOnly: isPending,
    // The dialog looks for the second when it opens, which may be before or after the fields are there.
    autoFocus: name === startsIn,
    'data-autofocus': name === startsIn || undefined,
    onChange: ({ target }: ChangeEvent<HTMLInputElement>) => change({ [name]: target.value }),
  });
  const recipients = (name: 'to' | 'cc' | 'bcc'): ComponentProps<typeof RecipientInput> => ({
    ...bound(name),
    name,
    takes: isMail ? 'addresses' : 'numbers',
    value: draft[name],
    onChange: (text) => change({ [name]: text }),
  });
  const choose = (index: string): void => {
    const chosen = senders[Number(index)];
    if (chosen) changeDraft(withSender(draft, chosen));
  };
  const attach = (files: File[]): void => {
    change({ files: [...draft.files, ...files] });
    resetPicker.current?.();
  };
  const submit = (): void => {
    if (isReady) send(sender.id, time && new Date(time).toISOString());
  };
  // It is no form, so that Enter in a field cannot send a half-written message.
  return (
    <FaultScope error={error}>
      <Stack gap="xs" onKeyDown={getHotkeyHandler([['mod+Enter', submit]])}>
        {senders.length > 0 && (
          <NativeSelect
            label="From"
            data={[
              ...(sender ? [] : [{ value: 'none', label: 'Choose…' }]),
              ...senders.map(({ label }, index) => ({ value: String(index), label })),
            ]}
            value={sender ? senders.indexOf(sender) : 'none'}
            disabled={isPending}
            onChange={({ target }) => choose(target.value)}
          />
        )}
        <CannotSend obstacle={obstacle} onFollow={() => putAside(draft)} />
        <Group gap="xs" align="flex-start" wrap="nowrap">
          <RecipientInput
            label="To"
            flex={1}
            placeholder={`${isMail ? 'Addresses' : 'Numbers'}, parted by commas`}
            {...recipients('to')}
          />
          {isMail && !hasCopies && (
            <Button variant="default" mt={25} onClick={() => setHasCopies(true)}>
              Cc, Bcc
            </Button>
          )}
        </Group>
        {isMail && hasCopies && (
          <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="xs">
            <RecipientInput label="Cc" {...recipients('cc')} autoFocus={!hadCopies} />
            <RecipientInput label="Bcc" {...recipients('bcc')} />
          </SimpleGrid>
        )}
        {isMail ? (
          <>
            <TextInput label="Subject" autoComplete="off" maxLength={2000} {...bound('subject')} />
            <MessageInput draft={draft} inputProps={bound('text')} onChange={change} />
            <Extras draft={draft} isFixed={isPending} onChange={change} />
          </>
        ) : (
          <Textarea label="Message" dir="auto" rows={4} resize="vertical" {...bound('text')} />
        )}
        {!isMail && /[,;]\s*\S/.test(draft.to) && <Hint>Each number gets a message of its own.</Hint>}
        {time !== undefined && (
          <TextInput
            type="datetime-local"
            name="sendAt"
            label="Time to send"
            value={time}
            error={time && !hasTime && 'That time has passed.'}
            onChange={({ target }) => setTime(target.value)}
            autoFocus
          />
        )}
        <Stack gap="xs" pos="sticky" bottom={0} py="xs" mb="-xs" bg="var(--mantine-color-body)">
          <Failure error={error} />
          <Group gap="xs">
            <Button leftSection={<IconSend size={16} />} loading={isPending} disabled={!isReady} onClick={submit}>
              {time === undefined ? 'Send' : 'Schedule'}
            </Button>
            <Button variant="default" px="sm" onClick={() => setTime(time === undefined ? '' : undefined)}>
              {time === undefined ? 'Later…' : 'Now'}
            </Button>
            {isMail && (
              <FileButton multiple resetRef={resetPicker} onChange={attach} disabled={isPending}>
                {(props) => (
                  <Button variant="default" px="sm" leftSection={<IconPaperclip size={16} />} {...props}>
                    Attach
                  </Button>
                )}
              </FileButton>
            )}
            <SaveNote draft={draft} />
            <Button variant="subtle" color="gray" px="sm" ms="auto" disabled={isPending} onClick={() => discard(draft)}>
              Discard
            </Button>
          </Group>
        </Stack>
      </Stack>
    </FaultScope>
  );
}

function SaveNote({ draft }: { draft: Draft }): ReactNode {
  const error = saveStates.useValue().get(draft.id)?.error;
  if (!canBeSaved(draft)) return null;
  const failure = isUnsaved(draft) && error;
  return (
    <Text size="xs" c={failure ? 'var(--mantine-color-error)' : 'dimmed'} role={failure ? 'alert' : undefined}>
      {failure ? `Not saved. ${wordsOf(failure)}` : isUnsaved(draft) ? 'Saving…' : 'Saved'}
    </Text>
  );
}
