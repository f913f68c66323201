import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { PosternClient, type Account, type Folder } from '#client';
import { call } from './http.ts';

/** Whose eyes messages are read with: the owner's, or those of one grant. */
export interface Viewer {
  grantId: string | undefined;
  /** Read-only, and held in memory alone. */
  token: string;
  client: PosternClient;
  /** The start of the key of all that is read with it. The feed refreshes whatever has this key. */
  key: readonly unknown[];
}

export const VIEWER_KEY = 'viewer';

export function useViewer(grantId?: string): UseQueryResult<Viewer> {
  return useQuery({
    queryKey: [VIEWER_KEY, grantId],
    queryFn: async (): Promise<Viewer> => {
      const { token } = await call<{ token: string }>('POST', '/v1/views', { grant: grantId });
      return { grantId, token, client: new PosternClient({ url: location.origin, token }), key: ['content', token] };
    },
    staleTime: Infinity,
    gcTime: Infinity,
  });
}

interface LiveOptions {
  queryKey: unknown[];
  staleTime: number;
  refetchOnReconnect: 'always';
}

/** The part of a query's options that leaves it to the feed to say when the answer is out of date. */
export const live = (viewer: Viewer, ...key: unknown[]): LiveOptions => ({
  queryKey: [...viewer.key, ...key],
  staleTime: Infinity,
  // After an outage, the socket may take half a minute to come back.
  refetchOnReconnect: 'always',
});

export async function firstOf<Row>(rows: AsyncIterable<Row>, most = Infinity): Promise<Row[]> {
  const taken: Row[] = [];
  for await (const row of rows) if (taken.push(row) >= most) break;
  return taken;
}

/** `hint` changes when the accounts may have, which no feed tells. */
export function useMailboxes(viewer: Viewer, hint: unknown): UseQueryResult<Account[]> {
  return useQuery({
    ...live(viewer, 'accounts', hint),
    queryFn: () => firstOf(viewer.client.query('accounts')),
    placeholderData: (previous) => previous,
  });
}

/** An empty folder comes without a change, so these do go stale. */
export const foldersQuery = (
  viewer: Viewer,
  account: string | undefined,
): { queryKey: unknown[]; queryFn: () => Promise<Folder[]> } => ({
  queryKey: [...viewer.key, 'folders', account],
  queryFn: () => firstOf(viewer.client.query(`folders/${account}`, { limit: 1000 })),
});

export function useFolders(viewer: Viewer, account: string | undefined): UseQueryResult<Folder[]> {
  return useQuery({ ...foldersQuery(viewer, account), enabled: account !== undefined });
}

/** Junk, Trash and Drafts, which are in no list and no rule that does not name them. */
export const isJunkTrashOrDrafts = ({ role }: Pick<Folder, 'role'>): boolean =>
  ['junk', 'trash', 'drafts'].includes(role ?? '');
