import { ActionIcon, Group, NativeSelect, Stack, Textarea } from '@mantine/core';
import { IconSend } from '@tabler/icons-react';
import type { KeyboardEvent, ReactNode } from 'react';
import { useDevices } from '../api/queries.ts';
import { Failure } from '../components/faults.tsx';
import { Hint } from '../components/page.tsx';
import { drafts, dropDraft, newDraft, putDraft } from './drafts.ts';
import { CannotSend, obstacleFor, senderOf, smsSender } from './senders.tsx';
import { useSend } from './use-send.ts';

const BOX_ID = 'sms-box';

export const focusSmsBox = (): void => document.getElementById(BOX_ID)?.focus();

/** The answer to a conversation. What is typed stays when the person looks elsewhere. */
export function SmsBox({ threadId, numbers }: { threadId: string; numbers: string[] }): ReactNode {
  const id = `sms ${threadId}`;
  const draft =
    drafts.useValue().find((each) => each.id === id) ?? newDraft({ id, kind: 'sms', to: numbers.join(', ') });
  const { send, isPending, error } = useSend(draft, { isQuiet: true });
  const phones = useDevices().data?.map(smsSender);
  if (!phones) return null;
  if (numbers.length === 0 || !numbers.every((number) => /^\+?\d{3,15}$/.test(number)))
    return <Hint>This sender has no number to answer.</Hint>;
  const [phone, obstacle] = [senderOf(draft, phones), obstacleFor(draft, phones)];
  if (obstacle) return <CannotSend obstacle={obstacle} />;

  const able = phones.filter((each) => !each.obstacle);
  const isReady = phone && draft.text.trim() !== '';
  const submit = (): void => {
    if (isReady) send(phone.id);
    focusSmsBox();
  };
  const type = (text: string): void =>
    text === '' && able.length === 1 ? dropDraft(draft) : putDraft({ ...draft, text, isTouched: text !== '' });
  const onKeyDown = (event: KeyboardEvent<HTMLElement>): void => {
    if (event.nativeEvent.isComposing) return;
    if (event.key === 'Escape') event.currentTarget.blur();
    // A touch keyboard has no Shift+Enter for a new line.
    if (event.key !== 'Enter' || event.shiftKey || matchMedia('(pointer: coarse)').matches) return;
    event.preventDefault();
    submit();
  };
  return (
    <Stack gap={6}>
      <Failure error={error} />
      {able.length > 1 && (
        <NativeSelect
          size="xs"
          aria-label="Phone"
          data={[
            { value: '', label: 'Choose the phone to send with…' },
            ...able.map((each) => ({ value: each.id, label: each.label })),
          ]}
          value={draft.sender}
          onChange={({ target }) => putDraft({ ...draft, sender: target.value })}
        />
      )}
      <Group gap="xs" wrap="nowrap" align="flex-end">
        <Textarea
          id={BOX_ID}
          aria-label="Your answer"
          placeholder={numbers.length > 1 ? 'Text each of them separately' : 'Text message'}
          dir="auto"
          flex={1}
          autosize
          maxRows={6}
          value={draft.text}
          readOnly={isPending}
          onChange={({ target }) => type(target.value)}
          onKeyDown={onKeyDown}
        />
        <ActionIcon size={36} aria-label="Send" loading={isPending} disabled={!isReady} onClick={submit}>
          <IconSend size={18} />
        </ActionIcon>
      </Group>
    </Stack>
  );
}
