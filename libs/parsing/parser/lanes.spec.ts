import { spawn } from 'node:child_process';
import { hash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { deflateRawSync } from 'node:zlib';
import { BLOB_CHUNK_BYTES as CHUNK, chunkNumbers } from '#parsing/blob-format';
import { createLogger, readSettings } from '#platform/settings';
import { childrenOf } from '../../../test/support/machine.js';
import { bytesOf, mail, multipart } from '../../../test/support/mail.js';
import { eventually } from '../../../test/support/wait.js';
import { BackgroundParser } from './background-parser.ts';
import { MailParser } from './mail-parser.ts';

const [settings, logger] = [readSettings({}, {}), createLogger('silent')];
const { signal } = new AbortController();
const TURN = { caller: 'one', signal, deadlineMs: 60_000 };

const stored = (raw) => ({
  kind: 'mail',
  hash: hash('sha256', raw),
  blob: chunkNumbers(0, raw.length).map((at) =>
    deflateRawSync(raw.subarray(at * CHUNK, (at + 1) * CHUNK), { level: 1 }),
  ),
});
const streamed = ({ blob, ...message }) => ({ ...message, chunks: blob });
const CROWD = Array.from({ length: 20_000 }, (_, at) => `Person <p${at}@example.org>`).join(',\r\n ');
const FORWARD = 'Content-Type: message/rfc822\r\n\r\n';

let first, second;
beforeAll(() => {
  first = new MailParser({ ...settings, maxSendBytes: 2_000_000 }, logger, { least: 0, most: 1 });
  second = new BackgroundParser(settings, logger);
});
afterAll(() => Promise.all([first.close(), second.close()]));

it.each([
  ['a crowd of recipients', mail({ to: CROWD, subject: 'Costly' }), 'Hello.'],
  ['blank lines, forwarded ten deep', Buffer.from(`Subject: Costly\r\n${FORWARD.repeat(10)}${'\r\n'.repeat(5e6)}`), ''],
  [
    'HTML of nothing but tags',
    mail({ subject: 'Costly', text: `${'<b>'.repeat(2e5)}end`, headers: { 'Content-Type': 'text/html' } }),
    'end',
  ],
])('leaves %s to the second lane, with a row from its headers meanwhile', async (_, raw, snippet) => {
  const [costly, usual] = await first.summarize([stored(raw), stored(mail({ subject: 'Usual' }))]);

  expect([costly, usual]).toMatchObject([
    { subject: 'Costly', snippet: '', problem: 'pending' },
    { subject: 'Usual', snippet: 'Hello.', problem: null },
  ]);
  expect(await second.summarize(streamed(stored(raw)), signal)).toMatchObject({
    subject: 'Costly',
    snippet,
    problem: null,
  });
});

it('reads a text of combining marks in the first lane', async () => {
  const marks = ['\u1dcd', '\u20d0', '\u20e8', '\u20d2'].map((mark) => mark.repeat(35_000)).join('');

  expect(await first.summarize([stored(mail({ text: `a${marks}` }))])).toMatchObject([{ problem: null }]);
});

it('caps what a row shows, but not the addresses that grants go by', async () => {
  const references = Array.from({ length: 3000 }, (_, at) => `<${at}@example.org>`);
  const raw = mail({ to: CROWD, headers: { References: references.join('\r\n ') } });

  const summary = await second.summarize(streamed(stored(raw)), signal);

  expect([JSON.parse(summary.participants).to.length, summary.addresses.length]).toEqual([1000, 20_001]);
  expect(summary.people.length).toBeLessThan(200_000);
  expect(summary.references).toEqual([...references.slice(0, 500), ...references.slice(-500)]);
});

it('never takes a field that its first chunk cuts off for a whole one', async () => {
  const start = 'Subject: Cut\r\nX-Filler: ';
  const end = '\r\nTo: ann@example.org';
  const { blob, ...message } = stored(
    bytesOf(`${start}${'x'.repeat(CHUNK - start.length - end.length)}${end}.invalid`, ''),
  );

  expect(await first.summarize([{ ...message, blob: blob.slice(0, 1), headOnly: true }])).toMatchObject([
    { subject: 'Cut', addresses: [], problem: 'pending' },
  ]);
});

it('gives a damaged mail the headers that are left, in both lanes', async () => {
  const whole = stored(multipart([{ type: 'image/png', content: randomBytes(CHUNK) }], { subject: 'Torn' }));
  const damaged = [whole.blob.slice(0, 1), [whole.blob[0].subarray(0, 5000)], [Buffer.from('nonsense')], []].map(
    (blob) => ({ ...whole, blob }),
  );
  const expected = ['Torn', 'Torn', null, null].map((subject) => ({ subject, problem: 'damaged' }));

  expect(await first.summarize(damaged)).toMatchObject(expected);
  expect(await Promise.all(damaged.map((each) => second.summarize(streamed(each), signal)))).toMatchObject(expected);
});

it.each([
  ['time', { cpuSeconds: 0, memoryBytes: 1e9 }],
  ['memory', { cpuSeconds: 60, memoryBytes: 0 }],
])('gives up on a mail that takes too much %s', async (_, resourceLimits) => {
  const strict = new BackgroundParser(settings, logger, resourceLimits);

  expect(
    await strict
      .summarize(streamed(stored(mail({ to: CROWD.repeat(2).replaceAll('\r\n', '') }))), signal)
      .finally(() => strict.close()),
  ).toBeNull();
});

it('does not blame a mail for a failure of the store, and goes on after it', async () => {
  const message = stored(mail({ subject: 'Again' }));
  async function* failing() {
    yield message.blob[0];
    throw new Error('The database is away.');
  }

  await expect(second.summarize({ ...message, chunks: failing() }, signal)).rejects.toThrow('away');
  expect(await second.summarize(streamed(message), signal)).toMatchObject({ subject: 'Again', problem: null });
});

it('runs at a low priority, and ends with its parent', async () => {
  const script = `
    import { BackgroundParser } from '#parsing/parser';
    async function* chunks() { console.log('reading'); await new Promise(() => undefined); }
    await new BackgroundParser({}, console).summarize({ kind: 'mail', chunks: chunks() }, new AbortController().signal);`;
  const parent = spawn(process.execPath, ['--input-type=module', '--eval', script]);
  await once(parent.stdout, 'data');
  const [child] = childrenOf(parent.pid);
  const status = () => readFileSync(`/proc/${child}/stat`, 'utf8').split(') ')[1].split(' ');
  const niceness = Number(status()[16]);

  parent.kill('SIGKILL');

  expect(niceness).toBeGreaterThan(0);
  await eventually(() =>
    Promise.resolve()
      .then(status)
      .then(
        ([state]) => state === 'Z',
        () => true,
      ),
  );
});

it('serves other callers while a slow mail is read, and gives that up at its deadline', async () => {
  const slow = stored(
    mail({ text: '<p style="color:red;top:0">x'.repeat(300_000), headers: { 'Content-Type': 'text/html' } }),
  );
  const order = [];

  await Promise.all([
    first.body(slow, { html: true }, { ...TURN, deadlineMs: 1000 }).catch(({ name }) => order.push(name)),
    first.body(stored(mail()), { html: true }, { ...TURN, caller: 'other' }).then(({ text }) => order.push(text)),
  ]);

  expect(order).toEqual(['Hello.\n', 'TooCostly']);
});

it('composes a large mail that reads back as it was written, and stops at the limit', async () => {
  const ada = { name: '', address: 'ada@example.org' };
  const [text, content] = ['Grüße aus dem Garten 😀 \r\n'.repeat(20_000), randomBytes(300_000)];
  const draft = { from: ada, to: [ada], cc: [], subject: 'Large', text, messageId: '<a@example.org>', references: [] };

  const sent = stored(await first.compose({ ...draft, attachments: [{ name: 'noise', content }] }, signal));

  expect((await first.body(sent, {}, TURN)).text === text.replaceAll('\r', '')).toBe(true);
  expect(content.equals((await first.attachment(sent, 0, TURN)).content)).toBe(true);
  await expect(first.compose({ ...draft, text: '\n'.repeat(900_000), attachments: [] }, signal)).rejects.toThrow(
    'limit of 2 MB',
  );
});
