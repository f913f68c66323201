import { Group, Kbd, Modal, Stack, Text } from '@mantine/core';
import type { ReactElement } from 'react';

const KEYS = {
  'Next and previous message': ['j', 'k'],
  'Move in the list': ['↓', '↑', 'Home', 'End'],
  'Open a message': ['Enter', 'o'],
  'Next and previous in a thread': ['n', 'p'],
  'Back to the list': ['Esc', 'u'],
  Search: ['/'],
  'Write a message': ['c'],
  'Reply, and reply to all': ['r', 'a'],
  Forward: ['f'],
  Send: ['Ctrl Enter'],
  'Select one, all, and none': ['x', '*', 'Esc'],
  Archive: ['e'],
  Delete: ['#', 'Del'],
  'Move to a folder': ['v'],
  Undo: ['z'],
  'Flag, or remove the flag': ['s'],
  'Mark as read, and as unread': ['Shift I', 'Shift U'],
  'Go to messages': ['g m'],
  'Go to the outbox': ['g o'],
  'Go to sources': ['g s'],
  'Go to apps': ['g a'],
  'Go to the query page': ['g q'],
  'Show these keys': ['?'],
};

export function KeyHelp({ opened, onClose }: { opened: boolean; onClose: () => void }): ReactElement {
  return (
    <Modal opened={opened} onClose={onClose} title="Keyboard keys">
      <Stack gap={6}>
        {Object.entries(KEYS).map(([effect, keys]) => (
          <Group key={effect} gap={4} wrap="nowrap">
            <Text size="sm" flex={1}>
              {effect}
            </Text>
            {keys.map((key) => (
              <Kbd key={key}>{key}</Kbd>
            ))}
          </Group>
        ))}
      </Stack>
    </Modal>
  );
}
