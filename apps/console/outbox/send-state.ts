import { hasGoneOut, isCalledOff, isScheduled } from '../api/commands.ts';
import type { Send } from '../api/types.ts';

/** How far a command has got, in a word or two. */
export function stateOf(send: Send): string {
  const { status, kind, delivery, error, errorCode, awaiting } = send;
  if (awaiting) return 'awaiting approval';
  if (errorCode === 'rejected') return errorCode;
  // Some phones never report that they have sent it.
  if (delivery === 'processed' && (status === 'pending' || status === 'done')) return 'handed to the phone';
  if (send.bounces?.length) return 'bounced';
  if (isScheduled(send)) return 'scheduled';
  const isSend = kind === 'mail' || kind === 'sms';
  if ((status === 'done' && isSend) || (status === 'pending' && hasGoneOut(send)))
    return delivery === 'delivered' ? delivery : 'sent';
  if (status !== 'pending') return isCalledOff(send) ? 'called off' : status;
  if (error) return 'delayed';
  if (!isSend) return 'running';
  return kind === 'sms' && !delivery ? 'waiting for the phone' : 'sending';
}
