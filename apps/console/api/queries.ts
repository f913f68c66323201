import {
  MutationCache,
  QueryCache,
  QueryClient,
  useMutation,
  useQuery,
  type UseMutationResult,
  type UseQueryResult,
} from '@tanstack/react-query';
import { showNotice } from '../components/notice.tsx';
import { checkConnection } from './connection.ts';
import { call, hasCode } from './http.ts';
import type { Alert } from '#client';
import type { Account, Device, Grant } from './types.ts';

export const SESSION_KEY = ['session'];
/** The start of the key of every owner route's answer. */
export const OWNER_KEY = 'owner';

const CALM_MS = 5000;
export const BUSY_MS = 700;

export function noticeFailure(error: Error): void {
  if (hasCode(error, 'unreachable')) void checkConnection();
  if (hasCode(error, 'unauthorized')) void queryClient.invalidateQueries({ queryKey: SESSION_KEY });
}

export const queryClient: QueryClient = new QueryClient({
  queryCache: new QueryCache({ onError: noticeFailure }),
  mutationCache: new MutationCache({ onError: noticeFailure }),
  defaultOptions: {
    queries: {
      retry: (failures, error) => {
        if (hasCode(error, 'unreachable')) void checkConnection();
        return failures < 2 && hasCode(error, 'unreachable', 'conflict');
      },
      retryDelay: 400,
    },
    // A write fails at once while offline, and so never happens later by surprise. Its input may be a password.
    mutations: { networkMode: 'always', gcTime: 0 },
  },
});

/** An owner route's list. No feed tells of these, so they are polled, and faster while one of them is at work. */
export function useList<Item>(path: string, isBusy: (item: Item) => boolean = () => false): UseQueryResult<Item[]> {
  return useQuery({
    queryKey: [OWNER_KEY, path],
    queryFn: async () => (await call<{ items: Item[] }>('GET', path)).items,
    refetchInterval: ({ state }) => (state.data?.some(isBusy) ? BUSY_MS : CALM_MS),
  });
}

export const useAccounts = (): UseQueryResult<Account[]> =>
  useList<Account>('/v1/accounts', ({ status, indexing }) => status === 'syncing' || indexing > 0);
export const useDevices = (): UseQueryResult<Device[]> => useList('/v1/devices');
export const useGrants = (): UseQueryResult<Grant[]> => useList('/v1/grants');
export const useAlerts = (): UseQueryResult<Alert[]> => useList('/v1/alerts');

export type Write<Input = void, Result = unknown> = UseMutationResult<Result, Error, Input>;

/** A write, which counts as done once the owner's lists show it. Its form shows its failure. */
export function useWrite<Input = void, Result = unknown>(
  write: (input: Input) => Promise<Result>,
  confirmation?: string,
): Write<Input, Result> {
  return useMutation({
    mutationFn: write,
    onSuccess: async () => {
      await queryClient.invalidateQueries({ queryKey: [OWNER_KEY] });
      if (confirmation) showNotice({ topic: 'saved', text: confirmation });
    },
  });
}
