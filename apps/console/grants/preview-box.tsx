import { Group, Loader, Paper, Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Preview } from '../api/types.ts';
import { Failure } from '../components/faults.tsx';
import { number } from '../format.ts';
import type { LivePreview } from './use-preview.ts';

function heldBackInWords({ except, secrets }: Preview['heldBack']): string {
  const parts = [
    secrets > 0 && `${number(secrets)} that may have a code or a sign-in link`,
    except > 0 && `${number(except)} by your exceptions`,
  ].filter(Boolean);
  return parts.length > 0 ? `Held back: ${parts.join(', and ')}.` : 'Nothing is held back today.';
}

export function PreviewBox({ preview, isStale, error }: LivePreview): ReactNode {
  if (error || !preview) return <Failure error={error} />;
  const { count, examples, heldBack } = preview;
  return (
    <Paper p="md" pos="relative" bg="var(--mantine-color-default-hover)" aria-live="polite" aria-busy={isStale}>
      {isStale && <Loader size="xs" pos="absolute" top={16} right={16} aria-hidden />}
      <Stack gap="xs">
        <Text fw={600}>
          Today that is {number(count)} {count === 1 ? 'message' : 'messages'}
          {count > 0 ? (count > examples.length ? ', such as:' : ':') : '.'}
        </Text>
        {examples.map(({ from, subject, date }, index) => (
          <Group key={index} gap="sm" wrap="nowrap">
            <Text size="sm" w="28%" flex="none" truncate>
              {from?.name || from?.address || 'No sender'}
            </Text>
            <Text size="sm" flex={1} truncate>
              {subject ?? 'No subject'}
            </Text>
            <Text size="sm" c="dimmed" flex="none" visibleFrom="xs">
              {new Date(date).toLocaleDateString('en', { dateStyle: 'medium' })}
            </Text>
          </Group>
        ))}
        <Text size="sm">{heldBackInWords(heldBack)}</Text>
        <Text size="sm" c="dimmed">
          New messages that fit are included as they come. Junk, Trash and Drafts are left out unless named above.
        </Text>
      </Stack>
    </Paper>
  );
}
