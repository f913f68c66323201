import type { UseQueryResult } from '@tanstack/react-query';
import type { Command } from '#client';
import { pause } from './connection.ts';
import { call, hasCode } from './http.ts';
import { OWNER_KEY, queryClient, useList } from './queries.ts';
import type { Send } from './types.ts';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 10_000;
const EXPECTED_WITHIN_MS = 30_000;
const UNSENT = '/v1/commands?kind=mail,sms&status=pending,failed,unknown&limit=1000';
const SENT = '/v1/commands?kind=mail,sms&status=done&limit=20';

export const commandRoute = (id: string): string => `/v1/commands/${id}`;

/** A page on plain HTTP has no `randomUUID`. */
export const newKey = (): string => crypto.getRandomValues(new Uint32Array(4)).join('-');

/** Its command may still be pending, for its copy in Sent. */
export const hasGoneOut = ({ delivery }: Command): boolean => delivery === 'sent' || delivery === 'delivered';

/** Not a long poll: a few of those on a stalled account would take all of the browser's connections. */
export async function outcomeOf(accepted: Command, onDelay?: (why: string) => void): Promise<Command> {
  let command = accepted;
  // The first look is at once, since most commands of a batch have ended by the time that their turn comes.
  for (
    let ms = 0;
    command.status === 'pending' && !hasGoneOut(command);
    ms = Math.min(1.5 * ms || FIRST_PAUSE_MS, LONGEST_PAUSE_MS)
  ) {
    await pause(ms);
    const before = command;
    command = await call<Command>('GET', commandRoute(command.id)).catch((error: unknown) => {
      if (hasCode(error, 'unreachable', 'unavailable')) return before;
      throw error;
    });
    if (command.status === 'pending' && command.error && !before.error) onDelay?.(command.error);
  }
  return command;
}

const isFresh = ({ createdAt }: Send): boolean => Date.now() - Date.parse(createdAt) < EXPECTED_WITHIN_MS;

export const useUnsent = (): UseQueryResult<Send[]> =>
  useList<Send>(UNSENT, (send) => send.status === 'pending' && isFresh(send));
export const useSent = (): UseQueryResult<Send[]> => useList<Send>(SENT, isFresh);
export const useAwaitingApproval = (): UseQueryResult<Send[]> => useList('/v1/commands?awaiting=approval&limit=1000');

export async function recheckSends(): Promise<void> {
  await Promise.all([UNSENT, SENT].map((path) => queryClient.invalidateQueries({ queryKey: [OWNER_KEY, path] })));
}

/** By its caller, or by the owner's no. */
export const isCalledOff = ({ errorCode }: Command): boolean => errorCode === 'cancelled' || errorCode === 'rejected';
export const isScheduled = ({ status, sendAt }: Command): boolean =>
  status === 'pending' && Date.parse(sendAt ?? '') > Date.now();
export const needsAttention = (send: Command): boolean =>
  send.status === 'unknown' || (send.status === 'failed' && !isCalledOff(send));
