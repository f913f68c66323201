import { Button, Group } from '@mantine/core';
import { notifications, type NotificationData } from '@mantine/notifications';
import { wordsOf } from './fault-words.ts';

interface Notice extends Pick<NotificationData, 'title' | 'color' | 'autoClose'> {
  /** It takes the place of an earlier notice on this. */
  topic: string;
  text: string;
  offer?: { label: string; take: () => void };
}

export const TROUBLE = { color: 'red', autoClose: false };

/** Past this the oldest goes. The library would hold the newest back instead, and with it any "Undo". */
const MOST_SHOWN = 3;

const shown = new Map<string, string>();

export function dropNotice(topic: string): void {
  const id = shown.get(topic);
  shown.delete(topic);
  if (id) notifications.hide(id);
}

export function showNotice({ topic, text, offer, ...look }: Notice): void {
  const message = (
    <Group component="span" justify="space-between" wrap="nowrap" style={{ overflowWrap: 'anywhere' }}>
      {text}
      {offer && (
        <Button variant="default" size="compact-sm" flex="none" onClick={() => (dropNotice(topic), offer.take())}>
          {offer.label}
        </Button>
      )}
    </Group>
  );
  dropNotice(topic);
  for (const oldest of [...shown.keys()].slice(0, 1 - MOST_SHOWN)) dropNotice(oldest);
  const onClose = ({ id }: NotificationData): void => {
    if (shown.get(topic) === id) shown.delete(topic);
  };
  shown.set(topic, notifications.show({ ...look, message, onClose }));
}

export function showFailure(title: string, error: unknown): void {
  showNotice({ ...TROUBLE, topic: title, title, text: wordsOf(error as Error) });
}
