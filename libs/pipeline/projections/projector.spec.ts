import fc from 'fast-check';
import { sql } from '#platform/database';
import { mail } from '../../../test/support/mail.js';
import { startProjection } from '../../../test/support/projection.ts';
import { openTestStore } from '../../../test/support/store.ts';
import { pruneChanges } from './prune.ts';

let projection, store, newStream;
beforeAll(async () => ({ store, newStream } = projection = await startProjection()));
afterAll(() => projection.close());

const talliesOf = ({ id }) =>
  store.database.query(sql`
    SELECT folder_ids, read_in, sender IS NOT NULL AS own, messages FROM projection.tally
    WHERE account_id = ${id} ORDER BY 1, 2, 3`);
const countsOf = ({ id }) =>
  store.database.query(sql`
    SELECT folder_ids, read_in, sender = ANY(own_addresses) AS own, count(*) AS messages
    FROM projection.message JOIN projection.stream USING (account_id)
    WHERE account_id = ${id} GROUP BY 1, 2, 3 ORDER BY 1, 2, 3`);

it("drops what an older epoch appends after a newer one's mark, and keeps what came before it", async () => {
  const stream = await newStream();
  await stream.place(mail({ subject: 'before the mark' }));
  await stream.apply('EpochMarked', { userId: stream.userId }, 2);

  await stream.apply('EpochMarked', { userId: stream.userId }, 1);
  await stream.place(mail({ subject: 'stale' }), { key: '2' }, 1);
  await stream.apply('PlacementRemoved', { folder: 'INBOX', key: '1' }, 1);

  expect(await stream.rows()).toMatchObject([{ subject: 'before the mark' }]);
});

it('records no change for a fact that it already has', async () => {
  const stream = await newStream();
  const raw = mail();
  const place = { folder: 'INBOX', key: '1' };

  for (const flags of [[], [], ['$Label'], ['$Label']]) await stream.place(raw, { flags });
  expect(await stream.changes()).toEqual([1, 2]);
  for (let twice = 0; twice < 2; twice++) await stream.apply('FlagsSet', { ...place, flags: ['\\Seen'] });
  for (let twice = 0; twice < 2; twice++) await stream.apply('PlacementRemoved', place);

  expect(await stream.changes()).toEqual([1, 2, 3, 4]);
});

it("voids states when a folder's role changes, and those from before changes that are pruned", async () => {
  const stream = await newStream();
  for (const number of [1, 2, 3]) await stream.place(mail(), { key: String(number), folder: 'Work' });
  await store.database.query(
    sql`UPDATE projection.change SET at = now() - interval '8 days' WHERE user_id = ${stream.userId} AND number < 3`,
  );

  await pruneChanges(store.database);
  expect([await stream.changes(), await stream.feed()]).toEqual([[3], { head: 3, floor: 2 }]);

  await stream.apply('FolderListed', { folder: 'Work', role: 'junk' });
  expect(await stream.feed()).toEqual({ head: 4, floor: 2 });
  expect(await store.database.query(sql`SELECT number FROM projection.resync WHERE account_id = ${stream.id}`)).toEqual(
    [{ number: 4 }],
  );
});

it('makes the same rows one event at a time as a rebuild makes in one batch, and tallies and names that agree with them', async () => {
  const mails = [0, 1, 2, 3, 4].map((n) =>
    mail({
      from: `person${n % 3}@x`,
      date: n % 2 ? null : undefined,
      messageId: `<${n}@x>`,
      headers: { 'In-Reply-To': `<${n - 1}@x>` },
    }),
  );
  const step = fc.record({
    kind: fc.constantFrom(
      'place',
      'place',
      'place',
      'FlagsSet',
      'PlacementRemoved',
      'PlacementRemoved',
      'keep',
      'edit',
      'edit',
      'role',
      'role',
    ),
    place: fc.record({ folder: fc.constantFrom('A', 'B'), key: fc.constantFrom('0', '1', '2') }),
    flags: fc.subarray(['\\Seen']),
    number: fc.nat(4),
    receivedAt: fc.option(fc.nat(1e9)),
  });
  const streams = [];
  for (const steps of fc.sample(fc.array(step, { minLength: 25, maxLength: 35 }), { seed: 1, numRuns: 20 })) {
    const stream = await newStream();
    streams.push(stream);
    for (const { kind, place, flags, number, receivedAt } of steps) {
      if (kind === 'place') await stream.place(mails[number], { ...place, flags, receivedAt });
      else if (kind === 'edit') {
        const [, { messageId }] = await stream.placing(mails[number]);
        const key = receivedAt % 2 ? place.key : null;
        await stream.apply('MessageEdited', { messageId, folder: place.folder, key, flags, moved: true });
      } else if (kind === 'role')
        await stream.apply('FolderListed', { folder: place.folder, role: number > 1 ? 'trash' : null });
      else if (kind === 'keep')
        await stream.apply('AccountConfigured', { keep: number > 2, ownAddresses: [`person${number}@x`], source: '' });
      else await stream.apply(kind, { ...place, flags });
    }
  }
  const before = await Promise.all(streams.map(({ rows }) => rows()));
  const expectTrueTallies = async () => {
    const tallies = await Promise.all(streams.map(talliesOf));
    expect(tallies).toEqual(await Promise.all(streams.map(countsOf)));
    expect(tallies.flat().some(({ own }) => own)).toBe(true);
    const names = await store.database.query(sql`SELECT account_id, line, messages FROM projection.name ORDER BY 1, 2`);
    expect(names).toEqual(
      await store.database.query(sql`
        SELECT account_id, line, count(*) AS messages
        FROM projection.message, string_to_table(people, chr(10)) AS line GROUP BY 1, 2 ORDER BY 1, 2`),
    );
  };
  await expectTrueTallies();

  await projection.rebuild();

  expect(before.flat().length).toBeGreaterThan(20);
  expect(await streams[0].changes()).toEqual([]);
  expect(await Promise.all(streams.map(({ rows }) => rows()))).toEqual(before);
  await expectTrueTallies();
});

it('gives the indexes of a rebuild the names that migrations know them by', async () => {
  const indexesOf = ({ database }) =>
    database.query(sql`SELECT indexdef FROM pg_indexes WHERE schemaname = 'projection' ORDER BY indexname`);
  const fresh = await openTestStore();
  const migrated = await indexesOf(fresh).finally(() => fresh.close());

  await projection.rebuild();

  expect(await indexesOf(store)).toEqual(migrated);
});
