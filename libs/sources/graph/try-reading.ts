import { Refusal } from '#sources/connection';
import type { AccountSetup, RoleOverrides, SendContext } from '#sources/driver';
import { graphConnectionOf } from './connection.ts';
import { asLoginFailure } from './errors.ts';
import { FolderTree } from './folder-tree.ts';
import { GraphClient, piecesOf } from './graph-client.ts';
import { folderPath, messagePath, newestIn } from './items.ts';

/** A gateway runs this, and a mail may be huge. */
const MOST_BYTES = 1_000_000;
const LOGIN_DEADLINE_MS = 60_000;

const openInbox = (client: GraphClient): Promise<unknown> =>
  client.json({ path: `${folderPath('inbox')}?$select=id` }).catch(asLoginFailure);

export const checkLogin: AccountSetup['checkLogin'] = async (login, { settings }) => {
  const { userId, credentials } = login;
  const token = (): Promise<{ accessToken?: string }> =>
    Promise.resolve({ accessToken: credentials.tokens?.accessToken });
  const signal = AbortSignal.timeout(LOGIN_DEADLINE_MS);
  await openInbox(new GraphClient({ userId, connection: graphConnectionOf(login), settings, signal, token }));
};

export async function* tryReading(context: SendContext): AsyncIterable<string> {
  const client = GraphClient.of(context);
  await openInbox(client);
  yield 'The login works.';
  const folders = await new FolderTree(client, context.account.folderRoles as RoleOverrides).list();
  const [newest] = await newestIn(client, 'inbox', 1);
  yield `Folders: ${folders.length}. Messages in the inbox: ${folders[0]?.items}.`;
  if (!newest) return;
  const size = await client.request({ path: `${messagePath(newest.id)}/$value` }, async (response) => {
    let bytes = 0;
    for await (const { length } of piecesOf(response)) if ((bytes += length) >= MOST_BYTES) return MOST_BYTES;
    return bytes;
  });
  if (size === 0) throw new Refusal('The server did not hand over the newest message.');
  yield `Bytes of the newest message: ${size}.`;
}
