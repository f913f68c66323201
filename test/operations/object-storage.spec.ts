import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { BucketPlace } from '../support/bucket-place.js';
import { freshDatabase } from '../support/database.js';
import { Dovecot } from '../support/dovecot.js';
import { scratchFolder } from '../support/machine.js';
import { mail, multipart } from '../support/mail.js';
import { Mailbox } from '../support/mailbox.js';
import { Postern, runCli } from '../support/postern.js';
import { eventually } from '../support/wait.js';

let dovecot, place, postern, mailbox;
const toClose = [];

const openPlace = async () => {
  const opened = await BucketPlace.open();
  toClose.push(() => opened.close());
  return opened;
};
const server = async (env) => {
  const key = 'the secret key of these tests, 32+';
  const made = new Postern({ env: { POSTERN_DATABASE_URL: await freshDatabase(), POSTERN_SECRET_KEY: key, ...env } });
  toClose.push(() => made.stop());
  return made;
};
const offline = (args) => runCli(args, { env: { ...postern.env, POSTERN_BLOB_URL: place.url } });
const chunks = async (of = postern) =>
  (await of.sql('SELECT count(data)::int AS "inPostgres", count(pack_id)::int AS "inBucket" FROM blob_chunk'))[0];

/** Two mails of six chunks, and two small ones. */
async function startWithMail(env) {
  postern = await (await server(env)).start();
  mailbox = await Mailbox.open(postern, dovecot);
  toClose.push(() => (mailbox.client.close(), mailbox.proxy.stop()));
  const files = [{ type: 'image/png', name: 'a.png', content: randomBytes(4e6) }];
  const raws = [multipart(files), multipart(files), mail({ subject: 'first' }), mail({ subject: 'second' })];
  for (const raw of raws) await mailbox.client.append('INBOX', raw);
  await mailbox.connect();
  return raws.map((raw) => raw.toString('base64')).sort();
}

async function rawsIn(of = postern) {
  const raws = await Promise.all((await of.rows('all')).map(({ id }) => of.bytes(`messages/${id}/raw`)));
  return raws.map((raw) => raw.toString('base64')).sort();
}
const hasExactly = async (raws, of) => (await rawsIn(of)).join() === raws.join();

beforeAll(async () => (dovecot = await Dovecot.start()));
beforeEach(async () => (place = await openPlace()));
afterEach(async () => {
  for (const close of toClose.splice(0).reverse()) await close();
});
afterAll(() => dovecot.stop());

it('syncs into a bucket, serves and searches from it, backs up on its own, and empties it on erasure', async () => {
  const raws = await startWithMail({ POSTERN_BLOB_URL: place.url, POSTERN_COLLECT_SECONDS: '1' });
  const backup = join(scratchFolder('backup'), 'postern.tar');

  expect([await hasExactly(raws), await chunks()]).toEqual([true, { inPostgres: 0, inBucket: 14 }]);
  expect(await postern.count('all', { q: 'hello' })).toBe(2);
  expect((await postern.call('GET', '/v1/statistics')).storage.blobs).toBeGreaterThan(7e6);
  expect((await postern.cli(['backup', backup])).status).toBe(0);

  await postern.call('DELETE', `/v1/accounts/${mailbox.name}`);
  await eventually(async () => (await place.names('packs/')).length === 0);

  const copies = [await server(), await server({ POSTERN_BLOB_URL: (await openPlace()).url })];
  for (const copy of copies) {
    expect(await runCli(['restore', backup], { env: copy.env })).toMatchObject({ status: 0 });
    expect(await hasExactly(raws, await copy.start('--role', 'gateway'))).toBe(true);
  }
  expect(await Promise.all(copies.map(chunks))).toEqual([
    { inPostgres: 14, inBucket: 0 },
    { inPostgres: 0, inBucket: 14 },
  ]);
});

it('lists and searches through an outage, says what waits, and then catches up with nothing lost or damaged', async () => {
  await startWithMail({ POSTERN_BLOB_URL: place.url });
  const [{ id }] = await postern.rows('all', { q: 'first' });

  // The worker can store this one, and the projector cannot read it.
  place.goDown(/^GET packs/);
  await mailbox.add('INBOX', 'unread');
  await eventually(async () => (await postern.sql('SELECT FROM projection.held_event')).length > 0);
  place.goDown();
  const other = await Mailbox.open(postern, dovecot);
  toClose.push(() => other.close());
  await other.add('INBOX', 'unwritten');
  await postern.call('POST', '/v1/accounts', other.settings());

  expect((await postern.reaches(other.name, 'error')).error).toMatch(/The object storage is out of reach/);
  expect(await postern.subjects('all', { q: 'first' })).toEqual(['first']);
  expect(await postern.ask(`messages/${id}`, { columns: 'text' })).toMatchObject({ status: 503 });
  expect((await postern.cli(['backup', join(scratchFolder('backup'), 'postern.tar')])).status).toBe(1);

  place.behave();
  for (const each of [mailbox, other]) {
    await postern.reaches(each.name, 'live');
    await each.sync();
    await each.expectMirrored();
  }
  expect(await postern.sql('SELECT FROM damaged_blob')).toEqual([]);
  expect(postern.output).not.toMatch(/bucket(\/|%2F)secret/);
});

it('moves the blobs into a bucket and back, going on where it broke off, and leaves nothing behind', async () => {
  const raws = await startWithMail();
  const move = (to) => offline(['blobs', 'move', '--to', to]);
  const besideTheServer = await offline(['blobs', 'move', '--to', 'bucket', '--data-dir', scratchFolder('other')]);
  expect(besideTheServer.stderr).toMatch(/Stop them all/);
  await postern.stop();

  // The second pack is changed behind the move's back.
  place.intercept = async (request) => {
    if (request.startsWith('GET packs') && place.count(/^PUT packs/) === 2) await place.put(request.slice(4), 'other');
    return false;
  };
  expect(await move('bucket')).toMatchObject({ status: 1, stderr: expect.stringContaining('gave back other bytes') });
  const halfway = await chunks();
  expect([halfway.inPostgres > 0, halfway.inBucket > 0]).toEqual([true, true]);
  await expect(postern.start()).rejects.toThrow('Set POSTERN_BLOB_URL');
  postern.env.POSTERN_BLOB_URL = place.url;
  place.behave();
  expect(await hasExactly(raws, await postern.start('--role', 'gateway'))).toBe(true);
  await postern.stop();

  expect(await move('bucket')).toMatchObject({ status: 0, stdout: expect.stringContaining('verified') });
  expect(await chunks()).toEqual({ inPostgres: 0, inBucket: 14 });
  // An open transaction in any database of the shared PostgreSQL keeps the old rows, until the move is run again.
  await eventually(async () => {
    const [{ small }] = await postern.sql("SELECT pg_total_relation_size('blob_chunk') < 1e6 AS small");
    if (!small) await move('bucket');
    return small;
  }, 120_000);

  expect(await move('postgres')).toMatchObject({ status: 0, stdout: expect.stringContaining('Moved 4 blobs') });
  expect([await chunks(), await place.names()]).toEqual([{ inPostgres: 14, inBucket: 0 }, []]);
  postern.env.POSTERN_BLOB_URL = '';
  expect(await hasExactly(raws, await postern.start('--role', 'gateway'))).toBe(true);
});

it('names what the bucket has lost, does not leave that behind in a move, and fetches it again', async () => {
  await startWithMail({ POSTERN_BLOB_URL: place.url });
  const before = await place.names('packs/');
  await mailbox.add('INBOX', 'lost');
  await mailbox.sync();
  const raws = await rawsIn();
  await postern.stop();
  for (const name of await place.names('packs/')) if (!before.includes(name)) await place.delete(name);

  const moved = await offline(['blobs', 'move', '--to', 'postgres', '--json']);

  expect([moved.status, JSON.parse(moved.stdout)]).toEqual([1, { to: 'postgres', blobs: 4, unreadable: 1 }]);
  expect(JSON.parse((await offline(['check', '--json'])).stdout).damaged).toHaveLength(1);
  await postern.start();
  await eventually(() => hasExactly(raws));
});
