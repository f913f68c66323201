import { Button, FileButton, Group, NativeSelect, Pill, SimpleGrid, Stack, Textarea, TextInput } from '@mantine/core';
import { getHotkeyHandler } from '@mantine/hooks';
import { IconPaperclip, IconSend } from '@tabler/icons-react';
import { useRef, useState, type ChangeEvent, type ComponentProps, type ReactElement } from 'react';
import { useAccounts, useDevices } from '../api/queries.ts';
import type { Account } from '../api/types.ts';
import { showNotice } from '../components/notice.tsx';
import { Hint } from '../components/page.tsx';
import { Failure, Loaded } from '../components/states.tsx';
import { bytes } from '../format.ts';
import { dropDraft, openDraft, putAside, saveDraft, type Draft } from './drafts.ts';
import { RecipientInput } from './recipient-input.tsx';
import { CannotSend, mailSender, obstacleFor, senderOf, smsSender, type Sender } from './senders.tsx';
import { useSend } from './use-send.ts';

export default function Composer({ draft }: { draft: Draft }): ReactElement {
  const [accounts, devices] = [useAccounts(), useDevices()];
  const phones = draft.inReplyTo ? [] : (devices.data ?? []);
  return (
    <Loaded query={devices.data ? accounts : { ...devices, data: undefined }}>
      {(all: Account[]) => {
        const offered = all.filter(({ capabilities, name }) => capabilities.sends || name === draft.sender);
        return <DraftForm draft={draft} senders={[...offered.map(mailSender), ...phones.map(smsSender)]} />;
      }}
    </Loaded>
  );
}

type TextField = 'to' | 'cc' | 'bcc' | 'subject' | 'text';

function DraftForm({ draft, senders }: { draft: Draft; senders: Sender[] }): ReactElement {
  const { send, isPending, error } = useSend(draft);
  const [hadCopies] = useState(draft.cc + draft.bcc !== '');
  const [hasCopies, setHasCopies] = useState(hadCopies);
  const [startsIn] = useState<TextField>(draft.to === '' ? 'to' : 'text');
  const resetPicker = useRef<() => void>(null);
  const [sender, obstacle, isMail] = [senderOf(draft, senders), obstacleFor(draft, senders), draft.kind === 'mail'];
  const isAddressed = (isMail ? draft.to + draft.cc + draft.bcc : draft.to).trim() !== '';
  const isReady = sender && !obstacle && isAddressed && (isMail || draft.text.trim() !== '');

  const change = (fields: Partial<Draft>): void => saveDraft({ ...draft, ...fields, isTouched: true });
  const bound = (name: TextField): object => ({
    value: draft[name],
    readOnly: isPending,
    // The dialog looks for the second when it opens, which may be before or after the fields are there.
    autoFocus: name === startsIn,
    'data-autofocus': name === startsIn || undefined,
    onChange: ({ target }: ChangeEvent<HTMLInputElement>) => change({ [name]: target.value }),
  });
  const recipients = (name: 'to' | 'cc' | 'bcc'): ComponentProps<typeof RecipientInput> => ({
    ...bound(name),
    takes: isMail ? 'addresses' : 'numbers',
    value: draft[name],
    onChange: (text) => change({ [name]: text }),
  });
  const choose = (index: string): void => {
    const chosen = senders[Number(index)];
    if (chosen) saveDraft({ ...draft, kind: chosen.kind, sender: chosen.id });
  };
  const attach = (files: File[]): void => {
    change({ files: [...draft.files, ...files] });
    resetPicker.current?.();
  };
  const submit = (): void => {
    if (isReady) send(sender.id);
  };
  const discard = (): void => {
    dropDraft(draft);
    const offer = { label: 'Undo', take: () => openDraft(draft) };
    if (draft.isTouched) showNotice({ topic: 'draft', text: 'The draft is discarded.', offer, autoClose: 15_000 });
  };
  // It is no form, so that Enter in a field cannot send a half-written message.
  return (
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
      <Group gap="xs" align="flex-end" wrap="nowrap">
        <RecipientInput
          label="To"
          flex={1}
          placeholder={`${isMail ? 'Addresses' : 'Numbers'}, parted by commas`}
          {...recipients('to')}
        />
        {isMail && !hasCopies && (
          <Button variant="default" onClick={() => setHasCopies(true)}>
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
      {isMail && <TextInput label="Subject" autoComplete="off" {...bound('subject')} />}
      <Textarea label="Message" dir="auto" rows={isMail ? 10 : 4} resize="vertical" {...bound('text')} />
      {isMail && draft.files.length > 0 && (
        <Group gap={6} role="group" aria-label="Attachments">
          {draft.files.map((file, index) => (
            <Pill
              key={index}
              maw="100%"
              withRemoveButton={!isPending}
              onRemove={() => change({ files: draft.files.toSpliced(index, 1) })}
              removeButtonProps={{ 'aria-label': `Remove ${file.name}`, 'aria-hidden': false, tabIndex: 0 }}
            >
              {file.name} · {bytes(file.size)}
            </Pill>
          ))}
        </Group>
      )}
      {!isMail && /[,;]\s*\S/.test(draft.to) && <Hint>Each number gets a message of its own.</Hint>}
      <Stack gap="xs" pos="sticky" bottom={0} py="xs" mb="-xs" bg="var(--mantine-color-body)">
        <Failure error={error} />
        <Group gap="xs">
          <Button leftSection={<IconSend size={16} />} loading={isPending} disabled={!isReady} onClick={submit}>
            Send
          </Button>
          {isMail && (
            <FileButton multiple resetRef={resetPicker} onChange={attach} disabled={isPending}>
              {(props) => (
                <Button variant="default" leftSection={<IconPaperclip size={16} />} {...props}>
                  Attach
                </Button>
              )}
            </FileButton>
          )}
          <Button variant="subtle" color="gray" ms="auto" disabled={isPending} onClick={discard}>
            Discard
          </Button>
        </Group>
      </Stack>
    </Stack>
  );
}
