import { Badge } from '@mantine/core';
import { IconSend } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import type { DraftSummary } from '#client';
import { hasGoneOut, needsAttention, useUnsent } from '../api/commands.ts';
import { useList } from '../api/queries.ts';
import { DRAFTS_ROUTE, savedOf } from '../compose/autosave.ts';
import { drafts } from '../compose/drafts.ts';
import { counted } from '../format.ts';
import { NavItem } from '../shell/nav-item.tsx';

export function OutboxLink({ isCurrent }: { isCurrent: boolean }): ReactElement {
  const unsent = useUnsent().data ?? [];
  const toCheck = unsent.filter(needsAttention).length;
  const waiting = unsent.filter((send) => send.status === 'pending' && !send.awaiting && !hasGoneOut(send)).length;
  const saved = useList<DraftSummary>(DRAFTS_ROUTE).data?.length ?? 0;
  const begun = saved + drafts.useValue().filter((draft) => draft.isTouched && !savedOf(draft)).length;
  const calm = waiting > 0 ? `${waiting} waiting` : begun > 0 && counted(begun, 'draft');
  return (
    <NavItem icon={IconSend} label="Outbox" to="/outbox" isCurrent={isCurrent}>
      {toCheck > 0 ? <Badge color="red">{toCheck} to check</Badge> : calm && <Badge color="gray">{calm}</Badge>}
    </NavItem>
  );
}
