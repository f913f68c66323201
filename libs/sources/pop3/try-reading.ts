import { Refusal } from '#sources/connection';
import type { SendContext } from '#sources/driver';
import { connectPop3 } from './connect.ts';

/** It ends without QUIT, after which Gmail would never offer that mail again. */
export async function* tryReading({ account, logins, settings, signal }: SendContext): AsyncIterable<string> {
  const session = await connectPop3(await logins.of(account), settings, signal);
  try {
    yield 'The login works.';
    const mails = await session.list();
    yield `Messages: ${mails.length}.`;
    const smallest = mails.toSorted((one, other) => one.size - other.size).slice(0, 1);
    for await (const [, reply] of session.fetch(smallest, () => 'all')) {
      if (reply instanceof Refusal) throw reply;
      yield `Bytes of the smallest message: ${reply.size}.`;
    }
  } finally {
    session.close();
  }
}
