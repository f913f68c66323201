import { Refusal } from '#sources/connection';
import type { SendContext } from '#sources/driver';
import { ImapSession } from './imap-session.ts';
import { INBOX } from './sync-memory.ts';

/** A gateway runs this, and a mail may be huge. */
const MOST_BYTES = 1_000_000;

export async function* tryReading({ account, logins, settings, signal }: SendContext): AsyncIterable<string> {
  const session = await ImapSession.connect(await logins.of(account), settings, signal);
  try {
    yield 'The login works.';
    const folders = await session.list({});
    const { messages } = await session.open(INBOX);
    yield `Folders: ${folders.length}. Messages in the inbox: ${messages}.`;
    if (messages === 0) return;
    let size: number | undefined;
    await session.fetch('*', { source: { maxLength: MOST_BYTES } }, ({ source }) => (size ??= source?.length));
    if (size === undefined) throw new Refusal('The server did not hand over the newest message.');
    yield `Bytes of the newest message: ${size}.`;
  } finally {
    await session.logout();
  }
}
