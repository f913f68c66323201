import { FakePostern } from './fake.ts';

it("carries out an app's writes at once, and refuses what the server would", async () => {
  const fake = new FakePostern();
  const [first, second] = [fake.add({ subject: 'first' }), fake.add({ subject: 'second' })];
  const reply = () =>
    fake.sendMail('fake', { to: ['ann@example.org'], subject: 'Re', inReplyTo: first.id }, { idempotencyKey: 'k' });

  await expect(fake.update('all/unread', { read: true }, { expect: 1 })).rejects.toMatchObject({ code: 'conflict' });
  expect(await fake.outcome(await fake.update('all/unread', { read: true }, { expect: 2 }))).toMatchObject({
    status: 'done',
    messages: 2,
  });
  await fake.delete(`messages/${second.id}`);
  expect(await reply()).toEqual(await reply());

  expect((await fake.query('all', { columns: ['subject', 'read', 'direction', 'threadId'] })).rows).toEqual([
    { subject: 'Re', read: true, direction: 'out', threadId: first.threadId },
    { subject: 'first', read: true, direction: 'in', threadId: first.threadId },
  ]);
  fake.revoke();
  await expect(fake.sendSms({ to: '+12025550143', text: 'Hi' })).rejects.toMatchObject({ code: 'unauthorized' });
});

it("holds a send to the grant's limits, and has it wait for the test to approve it", async () => {
  const fake = new FakePostern();
  const { id: inReplyTo } = fake.add({ from: { name: '', address: 'Bob@far.test' } });
  fake.limit({ sendTo: ['@example.org', 'thread'], sendsPerDay: 2, confirm: ['send'] });
  const send = (to, fields) => fake.sendMail('fake', { to: [to], subject: to, ...fields });

  await expect(send('bob@far.test')).rejects.toMatchObject({ code: 'forbidden' });
  const [reply, other] = [await send('bob@far.test', { inReplyTo }), await send('Ann <ann@example.org>')];
  await expect(send('ann@example.org')).rejects.toMatchObject({ code: 'rate_limited' });
  expect([await fake.outcome(reply, 0), await fake.count('all/out')]).toMatchObject([{ awaiting: 'approval' }, 0]);
  expect((await fake.contentOf(other)).to).toEqual([{ name: 'Ann', address: 'ann@example.org' }]);

  const outcomes = Promise.all([fake.outcome(reply), fake.outcome(other)]);
  setTimeout(() => [fake.approve(reply), fake.reject(other)]);

  expect(await outcomes).toMatchObject([{ status: 'done' }, { status: 'failed', errorCode: 'rejected' }]);
  expect((await fake.query('all/out')).rows).toMatchObject([{ subject: 'bob@far.test' }]);
});

it('keeps a draft in Drafts until it is sent', async () => {
  const fake = new FakePostern();
  const inDrafts = async () => (await fake.query('all', { folder: 'Drafts' })).rows.map(({ subject }) => subject);
  const { id } = await fake.drafts.create('fake', { subject: 'Begun' });

  await expect(fake.drafts.send(id)).rejects.toMatchObject({ code: 'invalid_request' });
  await fake.drafts.replace(id, { to: ['ann@example.org'], subject: 'Done', text: 'Hello' });
  expect([await inDrafts(), await fake.drafts.get(id)]).toMatchObject([['Done'], { revision: 2, text: 'Hello' }]);
  await expect(fake.drafts.send(id, { revision: 1 })).rejects.toMatchObject({ code: 'conflict' });
  expect(await fake.drafts.send(id, { idempotencyKey: 'k' })).toEqual(
    await fake.drafts.send(id, { idempotencyKey: 'k' }),
  );

  expect([await inDrafts(), await fake.drafts.list(), await fake.count('all/out')]).toEqual([[], [], 1]);
});

it('forwards, schedules, marks what is answered, bounces and erases', async () => {
  const fake = new FakePostern();
  const { id } = fake.add({ subject: 'Report', text: 'Figures' });
  const mail = { to: ['ann@example.org'], subject: '', forward: id, inReplyTo: id, sendAt: 'PT60S' };
  const command = await fake.sendMail('fake', mail);
  expect([command.status, await fake.count('all/out')]).toEqual(['pending', 0]);

  fake.sendScheduled();
  fake.bounce(command, { address: 'ann@example.org', status: '5.1.1', detail: null });

  expect(await fake.outcome(command)).toMatchObject({ status: 'done', bounces: [{ status: '5.1.1' }] });
  expect((await fake.query('all/out')).rows).toMatchObject([{ subject: 'Fwd: Report' }]);
  expect((await fake.query(`messages/${id}`)).rows[0].answered).toBe(true);
  fake.setBytes(id, Uint8Array.of(1));
  expect(await fake.raw(id)).toEqual(Uint8Array.of(1));
  await fake.erase(id);
  await expect(fake.raw(id)).rejects.toMatchObject({ code: 'not_found' });
});
