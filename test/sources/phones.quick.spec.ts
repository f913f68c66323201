import { importFile } from '../support/files.js';
import { ScriptedPhone } from '../support/phone.js';
import { Postern } from '../support/postern.js';
import { ADA, BEN, mms, NOON, OWNER, sms, xmlBackup } from '../support/sms-backups.js';
import { eventually } from '../support/wait.js';

let postern, token, device, phone;
let users = 0;

beforeAll(async () => (postern = await Postern.start()));
afterAll(() => postern.stop());
beforeEach(async () => {
  token = await postern.newUser(`owner${++users}`);
  device = await call('POST', '/v1/devices', { name: 'Pixel', number: OWNER });
  await (phone = new ScriptedPhone(device)).register();
});

const call = (method, path, body, as = token) => postern.call(method, path, body, as);
const state = () => call('GET', `/v1/devices/${device.id}`);

async function webhook(payload) {
  const body = {
    event: 'sms:received',
    payload: { message: 'OK', sender: ADA, receivedAt: new Date(NOON), ...payload },
  };
  return (await fetch(device.urls.smsGateway, { method: 'POST', body: JSON.stringify(body) })).json();
}

it.each([
  ['me.capcom.smsgateway/1.38.2', '1.38.2', ['sms:received']],
  ['me.capcom.smsgateway/1.55.0', '1.55.0', ['sms:received', 'sms:data-received']],
  ['me.capcom.smsgateway/1.56.0', '1.56.0', ['sms:received', 'sms:data-received', 'mms:downloaded']],
  ['a proxy', null, ['sms:received', 'sms:data-received', 'mms:downloaded']],
])('gives %s only the webhooks that it knows, and notes that it has them', async (agent, appVersion, events) => {
  expect(await state()).toMatchObject({ canSend: true, webhooksFetchedAt: null });
  const headers = { authorization: `Bearer ${device.token}`, 'user-agent': agent };

  expect((await (await fetch(`${phone.url}/webhooks`, { headers })).json()).map(({ event }) => event)).toEqual(events);
  expect(await state()).toMatchObject({ appVersion, webhooksFetchedAt: expect.any(String) });
});

it('keeps once a text that comes under two ids, and twice one that was sent twice', async () => {
  const answers = [
    await webhook({ messageId: 'a1', simNumber: 1 }),
    await webhook({ messageId: 'b2', simNumber: null }),
    await webhook({ messageId: 'c3', receivedAt: new Date(NOON + 1000) }),
  ];

  expect(answers.map(({ added }) => added)).toEqual([1, 0, 1]);
});

it('names its latest message, and counts as unheard once its token is rotated', async () => {
  await webhook({ messageId: 'a1' });
  const { lastMessageId } = await state();
  await eventually(async () =>
    expect(await postern.rows('sms', { columns: 'id' }, token)).toEqual([{ id: lastMessageId }]),
  );

  await call('POST', `/v1/devices/${device.id}/rotate`);

  expect(await state()).toMatchObject({ lastSeenAt: null, lastMessageId: null, canSend: false });
});

it('clears its country and its number', async () => {
  const change = (fields) => call('PATCH', `/v1/devices/${device.id}`, fields);

  expect(await change({ region: 'DE' })).toMatchObject({ number: OWNER, region: 'DE', numberRegion: 'US' });
  expect(await change({ region: null })).toMatchObject({ number: OWNER, region: 'US' });
  expect(await change({ number: null, region: null })).toMatchObject({ number: null, region: null });
});

it('files an SMS that the phone took over and never reported as sent, but not one that still waits there', async () => {
  const send = (text) => postern.submit('POST', 'sms/out', { to: ADA, text }, { token });
  const [waiting, taken] = [await send('Waiting'), await send('Taken')];
  await phone.pull();
  await phone.report(waiting.id, 'Pending');
  for (const report of ['Pending', 'Processed']) await phone.report(taken.id, report);

  await postern.sql("UPDATE task SET due_at = due_at - interval '2 minutes'");

  expect(await postern.outcome(taken, token)).toMatchObject({ status: 'done', delivery: 'processed' });
  expect(await postern.rows('sms/out', { columns: 'text' }, token)).toEqual([{ text: 'Taken' }]);
  expect(await call('GET', `/v1/commands/${waiting.id}`)).toMatchObject({ status: 'pending' });
  await phone.report(taken.id, 'Failed', { error: 'No service' });
  expect(await call('GET', `/v1/commands/${taken.id}`)).toMatchObject({ status: 'failed' });
});

it.each(['jsonl', 'mbox'])(
  'takes its own export as %s back whole, and adds nothing to the phone that it came from',
  async (format) => {
    const files = [
      { type: 'image/png', name: 'é.png', content: Buffer.from([0, 255, 13, 10]) },
      { type: 'text/x-vcard', name: 'a.vcf', content: Buffer.from('a\r\nb\n') },
    ];
    await webhook({
      messageId: 'a1',
      sender: 'My Bank',
      message: 'From here\r\n on  ',
      receivedAt: new Date(NOON - 9000),
    });
    await webhook({ messageId: 'b2', message: 'Twin', receivedAt: new Date(NOON) });
    const backup = [
      sms({ text: 'Twin', name: 'Ada' }),
      sms({ text: 'Gone 😀', box: 2, date: NOON + 60_000 }),
      mms({ text: '', files, subject: 'Both', address: `${ADA}~${BEN}`, to: [OWNER, BEN], date: NOON + 120_000 }),
    ];
    await importFile(postern, { device: device.id }, xmlBackup(backup), { token });
    const rowOf = async (q) => `messages/${(await postern.rows('sms', { q }, token))[0].id}`;
    await postern.carryOut('PATCH', await rowOf('twin'), { flagged: true }, { token });
    await postern.carryOut('DELETE', await rowOf('gone'), undefined, { token });
    const exportOf = async (as, form) =>
      Buffer.from(await (await postern.fetch(`/v1/export/sms?format=${form}`, { token: as })).arrayBuffer());
    const factsOf = async (as) =>
      String(await exportOf(as, 'jsonl'))
        .trim()
        .split('\n')
        .map((line) =>
          JSON.parse(line, (key, value) => (['id', 'threadId', 'person'].includes(key) ? undefined : value)),
        );
    const [file, before] = [await exportOf(token, format), await factsOf(token)];
    const other = await postern.newUser(`other${users}`);
    const { id } = await call('POST', '/v1/devices', { name: 'New', number: OWNER }, other);
    const importInto = (target, as) => importFile(postern, { device: target }, file, { token: as });

    expect(await importInto(id, other)).toMatchObject({ status: 'done', added: 4, problems: [] });
    expect(await factsOf(other)).toEqual(before);
    expect(before.map(({ attachments }) => attachments.length)).toEqual([0, 0, 0, 2]);
    expect([await importInto(id, other), await importInto(device.id, token)]).toMatchObject(
      Array(2).fill({ added: 0, duplicates: 4 }),
    );
  },
);
