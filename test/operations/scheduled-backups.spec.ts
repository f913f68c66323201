import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generateIdentity, identityToRecipient } from 'age-encryption';
import { holdersOf, LOCKS } from '#platform/database';
import { BucketPlace } from '../support/bucket-place.js';
import { freshDatabase } from '../support/database.js';
import { Dovecot } from '../support/dovecot.js';
import { scratchFolder } from '../support/machine.js';
import { multipart } from '../support/mail.js';
import { Mailbox } from '../support/mailbox.js';
import { Postern, runCli } from '../support/postern.js';
import { eventually } from '../support/wait.js';

const KEY = 'the secret key of these tests, 32+';
/** No second backup falls due during a test. */
const RARELY = { POSTERN_BACKUP_EVERY_SECONDS: '100000000' };
const TAKEN = /Took a backup/g;

let dovecot, postern, mailbox, place, raw;
const started = [];

const server = async (env) => {
  const made = new Postern({ env: { POSTERN_DATABASE_URL: await freshDatabase(), POSTERN_SECRET_KEY: KEY, ...env } });
  started.push(made);
  return made;
};
const taken = () => postern.output.match(TAKEN)?.length ?? 0;
const alerts = async () => (await postern.call('GET', '/v1/alerts')).items.map(({ kind }) => kind);

/** Starts anew with these settings, and waits for the backup that is then due. */
async function restartWith(env, outcome = () => taken() > 0) {
  await postern.stop();
  postern.output = '';
  Object.assign(postern.env, RARELY, env);
  await postern.start();
  await eventually(outcome);
}

async function expectToRestore(args, env) {
  const copy = await server(env);
  expect(await runCli(['restore', ...args], { env: copy.env })).toMatchObject({ status: 0 });
  const [{ id }] = await (await copy.start('--role', 'gateway')).rows('all');
  expect((await copy.bytes(`messages/${id}/raw`)).equals(raw)).toBe(true);
}

beforeAll(async () => {
  [dovecot, place] = await Promise.all([Dovecot.start(), BucketPlace.open()]);
  postern = await (await server()).start();
  mailbox = await Mailbox.open(postern, dovecot);
  // Its backup has two parts in a bucket.
  raw = multipart([{ type: 'image/png', name: 'a.png', content: randomBytes(9e6) }]);
  await mailbox.client.append('INBOX', raw);
  await mailbox.connect();
});
afterAll(async () => {
  await mailbox.close();
  await Promise.all([...started, dovecot].map((each) => each.stop()));
  place.close();
});

it("goes to a folder, rotates only its own, and restores with a recipient's key when the secret key is lost", async () => {
  const [folder, identity] = [join(scratchFolder('backups'), 'new'), await generateIdentity()];
  const identityFile = join(folder, '..', 'key.txt');
  writeFileSync(identityFile, identity);
  await restartWith({ POSTERN_BACKUP_TO: folder, POSTERN_BACKUP_RECIPIENTS: await identityToRecipient(identity) });
  const [first] = readdirSync(folder);
  expect(first).toMatch(/^postern-\d{8}T\d{6}Z-[\da-f]{8}\.tar\.age$/);
  expect(statSync(join(folder, first)).mode & 0o777).toBe(0o600);
  expect(readFileSync(join(folder, first)).includes('postern-backup.json')).toBe(false);
  const strangers = ['notes.txt', 'postern-20200101T000000Z-00000000.tar.age'];
  const draft = `${first.replace(/\d{4}/, '2020')}.draft`;
  for (const name of [...strangers, draft]) writeFileSync(join(folder, name), '');

  await restartWith({ POSTERN_BACKUP_EVERY_SECONDS: '2', POSTERN_BACKUP_KEEP: '2' }, () => taken() >= 2);
  await eventually(() => !existsSync(join(folder, first)));
  await postern.stop();

  const own = readdirSync(folder).filter((name) => !strangers.includes(name));
  expect([own, readdirSync(folder).length]).toEqual([Array(2).fill(expect.stringMatching(/\.age$/)), 4]);
  const file = join(folder, own[1]);
  const keyless = { POSTERN_SECRET_KEY: '' };
  expect((await runCli(['restore', file], { env: (await server(keyless)).env })).stderr).toMatch(/no key at hand/);
  await expectToRestore([file, '--identity', identityFile, '--replace-secret-key'], keyless);
});

it('goes to a bucket, keeps the old one and raises an alert until a new one is verified, and restores from there', async () => {
  const env = { POSTERN_BACKUP_TO: place.url, POSTERN_BACKUP_KEEP: '1' };
  await restartWith(env);
  const [name] = await place.names();
  const old = name.replace(/\d{4}/, '2020');
  await place.put(old, await place.get(name));
  await place.delete(name);
  const hasFailed = async () => (await alerts()).includes('backup');

  // The storage takes the new one, and gives back other bytes.
  place.intercept = (request, response) =>
    request.startsWith('GET postern-') && Boolean(response.writeHead(206).end('x'));
  await restartWith(env, hasFailed);
  expect(await place.names()).toEqual([old]);

  for (const failing of [/^POST .*uploads/, /partNumber=2/]) {
    place.goDown(failing);
    await restartWith(env, () => postern.output.includes('The object storage is out of reach'));
  }
  expect([await place.names(), place.count(/^DELETE .*uploadId/), await hasFailed()]).toEqual([[old], 1, true]);
  expect(postern.output).not.toMatch(/bucket(\/|%2F)secret/);

  place.behave();
  await restartWith(env, async () => !(await place.names()).includes(old));
  const names = await place.names();
  await eventually(async () => !(await hasFailed()));
  expect((await runCli(['backups'], { env })).stdout).toBe(`${names[0]}\n`);
  await expectToRestore(['latest'], env);

  const listed = place.count(/list-type/);
  await restartWith(env, () => place.count(/list-type/) > listed);
  const { text, values } = holdersOf(LOCKS.backups).toQuery();
  await eventually(async () => (await postern.sql(text, values)).length === 0);
  expect([taken(), await place.names()]).toEqual([0, names]);
});

it('refuses a wrong setting at the start, and says what is missing for a restore', async () => {
  const folder = join(scratchFolder('backups'), 'empty');
  mkdirSync(folder);
  const wrong = await server({ POSTERN_BACKUP_TO: folder, POSTERN_BACKUP_RECIPIENTS: 'age1abc' });

  await expect(wrong.start()).rejects.toThrow('age1abc is not a whole public key');
  expect((await runCli(['restore', 'latest'], { env: wrong.env })).stderr).toMatch(/has no backup that was taken with/);
  const { stderr } = await runCli(['backups', '--backup-to', 's3://key:hunter2@bucket']);
  expect([stderr, stderr.includes('hunter2')]).toEqual([
    expect.stringContaining('must be a folder, or https://'),
    false,
  ]);
});
