import { randomUUID } from 'node:crypto';
import { ownerGrant } from '#model/grants';
import { mail } from '../../test/support/mail.js';
import { startProjection } from '../../test/support/projection.ts';
import { parseObservation } from './changes/changes.ts';
import { parsePath } from './path.ts';
import { Provider } from './provider.ts';

let projection;
beforeAll(async () => (projection = await startProjection()));
afterAll(() => projection.close());

async function userWith(count) {
  const stream = await projection.newStream();
  const raw = mail({ subject: 'quarterly budget', from: 'ann@example.org', messageId: '<shared@example.org>' });
  const [type, data] = await stream.placing(raw);
  await stream.applyAll(
    Array.from({ length: count }, (_, at) => [
      type,
      { ...data, key: String(at), messageId: randomUUID(), threadKey: count > 3 ? randomUUID() : undefined },
    ]),
  );
  return stream;
}

/** What the database answered to each statement of `work`, without the time of day. */
async function answersDuring(work) {
  const { database, blobs, secrets, settings } = projection.store;
  const answers = [];
  const recording = (connection) => ({
    async query(statement) {
      const rows = await connection.query(statement);
      answers.push(rows.map(({ now, ...row }) => row));
      return rows;
    },
  });
  const recorded = {
    transaction: (inside, options) => database.transaction((connection) => inside(recording(connection)), options),
  };
  await work(new Provider({ database: recorded, blobs, secrets, parser: projection.parts.parser, limits: settings }));
  return answers;
}

const search =
  ({ userId }) =>
  (provider) =>
    provider.query(ownerGrant(userId), parsePath('all'), { q: 'budget' }, projection.signal);

it("gets the same answer to every statement, probes included, whatever another user's mail is", async () => {
  const mine = await userWith(3);
  const [grant, [{ id, thread_id: threadId }]] = [ownerGrant(mine.userId), await mine.rows()];
  const askEverything = async (provider) => {
    await search(mine)(provider);
    for (const path of ['all', 'all/ann', 'all/unread/count', 'accounts', `messages/${id}`, `threads/${threadId}`]) {
      await provider.query(grant, parsePath(path), {}, projection.signal);
    }
    await provider.query(
      grant,
      parsePath('all'),
      { group: 'thread,copy', columns: 'id,threadCount,copies' },
      projection.signal,
    );
    await provider.whoIs(grant, parsePath('all'), 'ann', {}, projection.signal);
    await provider.export(grant, parsePath('all'), { q: 'budget' }, projection.signal);
    const observation = parseObservation('all', { q: 'budget' });
    const { position } = await provider.changes.after(grant, observation, undefined);
    expect((await provider.changes.after(grant, observation, { ...position, number: 0 })).changes).toHaveLength(3);
  };
  const before = await answersDuring(askEverything);

  const theirs = await userWith(100);

  expect(await answersDuring(askEverything)).toEqual(before);
  // The probe does find their mail, when they search it themselves.
  const candidatesOf = async (user) => (await answersDuring(search(user)))[2].length;
  expect([await candidatesOf(mine), await candidatesOf(theirs)]).toEqual([3, 100]);
});
