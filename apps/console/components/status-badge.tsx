import { Badge } from '@mantine/core';
import type { ReactElement } from 'react';

const COLOURS: Record<string, string[]> = {
  green: ['live', 'active', 'done', 'connected', 'sent', 'delivered'],
  indigo: ['syncing', 'running', 'sending', 'waiting for the phone', 'handed to the phone'],
  yellow: ['suspended', 'failing', 'delayed', 'unknown', 'awaiting approval'],
  red: ['error', 'failed', 'disabled', 'refused', 'bounced', 'not delivered'],
};

export function StatusBadge({ status }: { status: string }): ReactElement {
  const colour = Object.keys(COLOURS).find((each) => COLOURS[each]?.includes(status)) ?? 'gray';
  return (
    <Badge color={colour} flex="none" miw="max-content">
      {status.charAt(0).toUpperCase() + status.slice(1)}
    </Badge>
  );
}
