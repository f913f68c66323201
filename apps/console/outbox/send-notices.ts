/** What the person is told of a message that they have just sent, for as long as that holds. */
import { useEffect } from 'react';
import { navigate } from 'wouter/use-browser-location';
import type { Command } from '#client';
import { hasGoneOut, needsAttention, outcomeOf, recheckSends, useUnsent } from '../api/commands.ts';
import { dropNotice, showNotice, TROUBLE } from '../components/notice.tsx';
import { createStore } from '../shell/store.ts';

export const SEE_OUTBOX = { label: 'Outbox', take: (): void => navigate('/outbox') };

/** The commands whose notice says that they were not sent. */
const troubled = createStore<readonly string[]>([]);

export async function followSend(accepted: Command, isQuiet: boolean): Promise<void> {
  const topic = accepted.id;
  const command = await outcomeOf(accepted, (text) =>
    showNotice({ topic, color: 'yellow', title: 'Not sent yet. Postern keeps trying', text, offer: SEE_OUTBOX }),
  );
  await recheckSends();
  dropNotice(topic);
  if (needsAttention(command)) {
    const title = command.status === 'failed' ? 'Your message was not sent' : 'Your message may not have been sent';
    showNotice({ ...TROUBLE, topic, title, text: command.error ?? '', offer: SEE_OUTBOX });
    troubled.update((ids) => [...ids, topic]);
  } else if (!isQuiet && (command.status === 'done' || hasGoneOut(command))) {
    showNotice({ topic, text: (command.status === 'done' && command.error) || 'Sent.' });
  }
}

/** Takes such a notice back once its message has been sent again or discarded, on any device. */
export function useTruthfulSendNotices(): void {
  const [ids, unsent] = [troubled.useValue(), useUnsent().data];
  useEffect(() => {
    const settled = unsent ? ids.filter((id) => !unsent.some((send) => send.id === id && needsAttention(send))) : [];
    settled.forEach(dropNotice);
    if (settled.length > 0) troubled.update((all) => all.filter((id) => !settled.includes(id)));
  }, [ids, unsent]);
}
