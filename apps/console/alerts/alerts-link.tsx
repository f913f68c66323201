import { Badge } from '@mantine/core';
import { IconBell } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import type { Alert } from '#client';
import { useAlerts } from '../api/queries.ts';
import { number } from '../format.ts';
import { NavItem } from '../shell/nav-item.tsx';

/** Approvals have a count of their own. */
export const useTroubles = (): Alert[] => useAlerts().data?.filter(({ kind }) => kind !== 'approval') ?? [];

export function AlertsLink({ isCurrent }: { isCurrent: boolean }): ReactElement {
  const { length } = useTroubles();
  return (
    <NavItem icon={IconBell} label="Alerts" to="/alerts" isCurrent={isCurrent}>
      {length > 0 && <Badge color="red">{number(length)}</Badge>}
    </NavItem>
  );
}
