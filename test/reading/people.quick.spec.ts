// All people here are invented.
import { PosternClient } from '#client';
import { askForAccess, sendTexts } from '../support/console.js';
import { tablesHolding } from '../support/database.js';
import { Feed } from '../support/feed.js';
import { importFile } from '../support/files.js';
import { mail } from '../support/mail.js';
import { Assistant, subjectsIn } from '../support/mcp.js';
import { Postern } from '../support/postern.js';
import { ADA, BEN, NOON, OWNER, sms, xmlBackup } from '../support/sms-backups.js';
import { eventually } from '../support/wait.js';

const HOME = '+12025550199';
const card = (name, ...addresses) =>
  `BEGIN:VCARD\nFN:${name}\n${addresses.map((each) => `${each.includes('@') ? 'EMAIL' : 'TEL'}:${each}\n`).join('')}END:VCARD\n`;
const CARDS =
  card('Ann Lee', 'ann@example.org', '(202) 555-0143', HOME) +
  card('Bob Lee', HOME) +
  card('Cy Quiet', 'cy@example.org');
const MAILS = [
  ['A. L. <Ann@example.org>', 'From Ann'],
  ['Joanna Hart <joanna@example.org>', 'From Joanna'],
  ['Ann Lee <eve@evil.example>', 'From a stranger'],
];

let postern, token, device, owner;
let users = 0;

beforeAll(async () => (postern = await Postern.start()));
afterAll(() => postern.stop());
beforeEach(async () => {
  token = await postern.newUser(`owner${++users}`);
  owner = new PosternClient({ url: postern.url, token });
});

const call = (method, path, body) => postern.call(method, path, body, token);
const pair = async (name = 'Pixel') => (device = await call('POST', '/v1/devices', { name, number: OWNER }));
const book = async () => (await owner.people.list()).map(({ name, addresses }) => [name, ...addresses]);
const idOf = async (name) => (await owner.people.list()).find((each) => each.name === name).id;
const titles = async (path, query, as = token) =>
  (await postern.rows(path, query, as)).map(({ subject, snippet }) => subject ?? snippet).sort();
const grant = async (rules, fields) =>
  (await call('POST', '/v1/grants', { app: 'A', rules, access: 'content', contacts: true, ...fields })).hash;

async function text(message) {
  await sendTexts(postern, device, [message]);
  await eventually(async () => (await titles('sms')).includes(message.text));
}

async function furnish() {
  await pair();
  await call('POST', '/v1/accounts', { name: 'old', kind: 'archive' });
  const mbox = MAILS.map(([from, subject]) => `From x Mon Jan  1 00:00:00 2024\n${mail({ from, subject })}\n`).join('');
  await importFile(postern, { account: 'old' }, mbox, { token });
  await owner.people.import(CARDS);
  await text({ text: 'Live' });
}

describe('the address book', () => {
  it('takes a file once, whatever the owner has made of its people since, and gives it back', async () => {
    await pair();
    expect(await owner.people.import(CARDS)).toEqual({ added: 3, updated: 0, problems: [] });
    expect(await book()).toEqual([
      ['Ann Lee', 'ann@example.org', ADA, HOME],
      ['Bob Lee', HOME],
      ['Cy Quiet', 'cy@example.org'],
    ]);
    const ann = await owner.people.merge(await idOf('Ann Lee'), [await idOf('Cy Quiet')]);
    await owner.people.split(ann.id, { name: 'Someone', addresses: ['202 555 0143'] });
    await owner.people.update(ann.id, { name: 'Annie' });
    const edited = [
      ['Annie', 'ann@example.org', HOME, 'cy@example.org'],
      ['Bob Lee', HOME],
      ['Someone', ADA],
    ];

    expect([await owner.people.import(CARDS), await book()]).toMatchObject([{ added: 0, updated: 0 }, edited]);
    expect(await owner.people.import(card('LEE, Bob', HOME, 'bob@example.org'))).toMatchObject({
      added: 0,
      updated: 1,
    });
    const exported = await (await postern.fetch('/v1/export/people', { token })).text();
    expect(await owner.people.import(exported)).toMatchObject({ added: 0, updated: 0 });
    const other = new PosternClient({ url: postern.url, token: await postern.newUser('other') });
    await other.people.import(exported);
    expect((await other.people.list()).map(({ name, addresses }) => [name, ...addresses.sort()])).toEqual(
      (await book()).map(([name, ...addresses]) => [name, ...addresses.sort()]),
    );
    for (const reach of [other.people.delete(ann.id), other.people.merge((await other.people.list())[0].id, [ann.id])])
      await expect(reach).rejects.toMatchObject({ code: 'not_found' });
  });

  it('names a wrong file or address, and stores nothing of it', async () => {
    await expect(owner.people.import(String(xmlBackup([sms()])))).rejects.toThrow("This is a phone's backup");
    await expect(owner.people.create({ name: 'Ann', addresses: ['ann at home'] })).rejects.toThrow(
      'addresses.0: must be',
    );
    expect(await book()).toEqual([]);
  });

  it('offers likely merges, but not for a number that a household shares, nor twice', async () => {
    await owner.people.import(
      CARDS + card('Lee Ann', 'lee@example.net') + card('Bob', HOME) + card('C. Q.', 'cy@example.org'),
    );
    const offered = async () =>
      (await call('GET', '/v1/people/likely-merges')).items
        .map(({ people, reason }) => [reason, ...people.map(({ name }) => name).sort()])
        .sort();

    expect(await offered()).toEqual([
      ['address', 'C. Q.', 'Cy Quiet'],
      ['name', 'Ann Lee', 'Lee Ann'],
      ['number', 'Bob', 'Bob Lee'],
    ]);
    await call('POST', `/v1/people/${await idOf('Bob')}/keep-apart`, { ids: [await idOf('Bob Lee')] });
    expect((await offered()).map(([reason]) => reason)).toEqual(['address', 'name']);
  });

  it('reads national numbers once a phone tells their country', async () => {
    await owner.people.import(card('Ann', '(202) 555-0143'));
    await pair();

    await eventually(async () => expect(await book()).toEqual([['Ann', ADA]]));
    expect(await owner.people.import(card('Ann', '(202) 555-0143'))).toMatchObject({ added: 0 });
  });

  it('takes the names in a backup, also of a text that came live first, and erases them with their phone', async () => {
    await pair();
    await text({ text: 'Twice', date: new Date(NOON) });
    const backup = xmlBackup([sms({ text: 'Twice', name: 'Ada Mum' }), sms({ address: BEN, name: 'Ben Ode' })]);
    await importFile(postern, { device: device.id }, backup, { token });
    expect(await book()).toEqual([
      ['Ada Mum', ADA],
      ['Ben Ode', BEN],
    ]);

    expect(await owner.people.import(card('Ada King', 'ada@example.org', ADA))).toMatchObject({ added: 0, updated: 1 });
    await importFile(postern, { device: device.id }, backup, { token });
    await call('DELETE', `/v1/devices/${device.id}`);

    expect(await book()).toEqual([['Ada King', ADA, 'ada@example.org']]);
    expect(await tablesHolding(postern.databaseUrl, 'Ben Ode')).toEqual([]);
    await postern.call('DELETE', `/v1/users/owner${users}`);
    expect(await tablesHolding(postern.databaseUrl, 'ada@example.org')).toEqual([]);
  });

  it('takes the names of backups that were imported before there were people', async () => {
    await pair();
    await importFile(postern, { device: device.id }, xmlBackup([sms({ name: 'Ada Early' })]), { token });
    // As the migration leaves them.
    await postern.sql("DELETE FROM person WHERE name = 'Ada Early'");
    await postern.sql('UPDATE device SET has_unread_names = true WHERE id = $1', [device.id]);
    await call('PATCH', `/v1/devices/${device.id}`, { name: 'Restarted' });

    await eventually(async () => expect(await book()).toEqual([['Ada Early', ADA]]));
  });
});

it('lists the same mail whether a text matches one name or thousands, and for someone with thousands of mails', async () => {
  const crowd = (from, count) =>
    Array.from({ length: count }, (_, at) => `guest${from + at}@crowd.example`).join(',\r\n ');
  const mails = Array.from({ length: 1100 }, (_, at) =>
    mail({
      from: at % 2 ? 'ann@example.org' : 'bob@example.org',
      to: at < 3 ? crowd(400 * at, 400) : 'me@example.org',
      subject: `${at}`,
      date: new Date(Date.UTC(2024, 0, 1, 0, at)).toUTCString(),
    }),
  );
  await call('POST', '/v1/accounts', { name: 'old', kind: 'archive' });
  await importFile(
    postern,
    { account: 'old' },
    mails.map((raw) => `From x Mon Jan  1 00:00:00 2024\n${raw}\n`).join(''),
    { token },
  );
  const newest = async (query) => (await postern.query('all', query, token)).rows.map(({ subject }) => Number(subject));
  const ofAnn = Array.from({ length: 550 }, (_, at) => 1099 - 2 * at);

  expect(await newest({ participant: 'guest1199@' })).toEqual([2]);
  expect(await newest({ participant: 'guest' })).toEqual([2, 1, 0]);
  // The count only chooses the way. The recent messages fill the first of these pages, and not the second.
  for (const messages of [550, 9000]) {
    await postern.sql("UPDATE projection.name SET messages = $1 WHERE line = 'ann@example.org' AND messages = 550", [
      messages,
    ]);
    expect(await newest({ address: 'ann@example.org', limit: 50 })).toEqual(ofAnn.slice(0, 50));
    expect(await newest({ address: 'ann@example.org', limit: 520 })).toEqual(ofAnn.slice(0, 520));
  }
});

describe('with mail and texts', () => {
  beforeEach(furnish);

  it('finds a person by id and by name, and never links a stranger by a display name', async () => {
    const person = await idOf('Ann Lee');

    expect(await titles('all', { person })).toEqual(['From Ann', 'Live']);
    expect(await titles('all/out', { person, role: 'from' })).toEqual([]);
    expect(await titles('sms/ann lee')).toEqual(['Live']);
    expect(await titles('all/Lea Ann', { fuzzy: true })).toEqual(['From Ann', 'From a stranger', 'Live']);
    expect(await titles('all', { address: ['ANN@example.org', '202-555-0143'] })).toEqual(['From Ann', 'Live']);
    expect((await postern.rows('mail/-', { sort: 'subject' }, token)).map(({ from }) => from.person)).toEqual([
      undefined,
      { id: person, name: 'Ann Lee' },
      undefined,
    ]);
    for (const query of [{}, { participant: '202 555 0143' }, { participant: 'An Lea', fuzzy: true }])
      expect(await postern.rows('people', query, token)).toEqual([
        { id: person, name: 'Ann Lee', addresses: ['ann@example.org', ADA] },
      ]);
    expect(await postern.rows('people', { participant: HOME }, token)).toEqual([]);
    await text({ text: 'From home', address: HOME });
    expect((await postern.rows('people', { participant: HOME }, token)).map(({ name }) => name)).toEqual([
      'Ann Lee',
      'Bob Lee',
    ]);
  });

  it('gives the same people from an address book too large to look up one by one', async () => {
    const as = await grant([{ path: 'sms' }]);
    const before = await postern.rows('people', {}, as);
    await owner.people.import(
      Array.from({ length: 600 }, (_, at) => card(`Ann No${at}`, `no${at}@example.net`)).join(''),
    );

    expect([await postern.rows('people', {}, as), await postern.rows('people', { participant: 'ann' }, as)]).toEqual([
      before,
      before,
    ]);
    expect([before.map(({ addresses }) => addresses), await titles('all/ann', {}, as)]).toEqual([[[ADA]], ['Live']]);
  });

  it('has phrases, slices and MCP mean the same person, and prefer whole names', async () => {
    await text({ text: 'Just sent', direction: 'out' });
    const assistant = await Assistant.withToken(postern, await grant([{ path: 'all' }]));
    const person = await idOf('Ann Lee');

    expect((await owner.resolve('texts to Ann today')).speech).toBe(
      'You have 1 sent text to Ann Lee today. It is to Ann Lee: Just sent.',
    );
    expect((await owner.resolve('mail from Ann Lee')).speech).toBe(
      'Do you mean Ann Lee at Ann@example.org or Ann Lee at eve@evil.example?',
    );
    expect(await owner.slice('all', { person })).toMatchObject({
      kind: 'person',
      header: { title: 'Ann Lee', summary: '3 messages, 2 unread' },
    });
    expect((await owner.slice('sms/count', { period: 'today' })).count).toBe(2);
    expect((await owner.slice('sms/count', { period: 'yesterday' })).count).toBe(0);
    const found = await assistant.call('list_messages', { person: 'ann', kind: 'mail' });
    expect([subjectsIn(found).sort(), found.choices.map(({ untrusted }) => untrusted.name)]).toEqual([
      ['From Ann', 'From a stranger'],
      ['Ann Lee', 'Ann Lee'],
    ]);
    expect(await assistant.call('count_messages', { person: 'ann@example.org' })).toEqual({ count: 3 });
    expect(subjectsIn(await assistant.call('list_messages', { person: 'oann' }))).toEqual(['From Joanna']);
    expect((await assistant.call('list_people')).people).toMatchObject([{ name: 'Ann Lee' }]);
    await assistant.close();
  });

  it('resyncs the feeds that could notice a change to a person, and no others', async () => {
    const person = await idOf('Ann Lee');
    const stateOf = async (path, query, as) => ({
      path,
      query,
      as,
      since: (await postern.query(path, query, as)).state,
    });
    const statusOf = async ({ path, query, as, since }) => (await postern.poll(path, { ...query, since }, as)).status;
    const [seeing, blind] = [await grant([{ path: 'all' }]), await grant([{ path: 'all' }], { contacts: false })];
    const elsewhere = await grant([{ path: 'all', participants: ['joanna@example.org'] }]);
    const states = await Promise.all([
      stateOf('all', { person }, seeing),
      stateOf('all/ann/count', {}, seeing),
      stateOf('all', {}, seeing),
      stateOf('all/count', {}, seeing),
      stateOf('all', {}, blind),
      stateOf('all', { person }, elsewhere),
    ]);
    const feed = await Feed.open(postern, seeing);
    await feed.observe('a', 'all', { query: { person } });

    await owner.people.update(await idOf('Cy Quiet'), { name: 'Cy Loud' });
    expect(await Promise.all(states.map(statusOf))).toEqual([200, 200, 200, 200, 200, 200]);
    await owner.people.update(person, { addresses: ['ann@example.org'] });

    expect(await Promise.all(states.map(statusOf))).toEqual([410, 410, 410, 200, 200, 200]);
    await feed.next(({ type }) => type === 'resync');
    feed.close();
  });

  it('keeps `contacts` from being added to a grant, and offers the addresses that a name in a request means', async () => {
    const { id } = await call('POST', '/v1/grants', { app: 'A', rules: [{ path: 'all' }], access: 'headers' });
    await expect(call('PATCH', `/v1/grants/${id}`, { contacts: true })).rejects.toThrow('contacts: they would be new');
    const askAbout = (participant) =>
      askForAccess(postern, 'Widget', 'headers contacts', {
        authorization_details: JSON.stringify([{ type: 'postern', path: 'sms', about: { participant } }]),
      });
    const [ann, nobody] = [await askAbout('ann'), await askAbout('zed')];

    expect(await call('GET', `/v1/access-requests/${ann.code}`)).toMatchObject({
      rules: [{ path: 'sms', participants: [ADA] }],
      contacts: true,
    });
    await expect(call('POST', `/v1/access-requests/${nobody.code}/approve`, {})).rejects.toThrow(
      'people that you do not have',
    );
    await call('POST', `/v1/access-requests/${ann.code}/approve`, {});
    await text({ text: 'From Ben', address: BEN });
    expect((await postern.rows('all', {}, await ann.token())).map(({ from }) => from.person.name)).toEqual(['Ann Lee']);
  });
});
