import { once } from 'node:events';
import { createServer } from 'node:http';
import { GraphError } from '../support/graph/mailbox.js';
import { OutlookPerson } from '../support/graph/person.js';
import { HANG_UP, throttled } from '../support/graph/server.js';
import { faultsOf } from '../support/graph/types.js';
import { useGraph } from '../support/graph/use-graph.js';
import { mail } from '../support/mail.js';
import { changesOf } from '../support/mirror.js';
import { eventually } from '../support/wait.js';

const [DELTA, DOWNLOAD, LOOK_UP] = ['GET /mailFolders/:/messages/delta', 'GET /messages/:/$value', 'GET /messages/:'];

let postern, graph, person, mailbox;
useGraph((parts) => ({ postern, graph, person, mailbox } = parts), { POSTERN_MAX_MAIL_BYTES: '12000000' });

const sync = () => postern.sync(person.name);
const restart = () => postern.call('PATCH', `/v1/accounts/${person.name}`, { paused: false });
const rows = (columns) => postern.everyRow(person.name, { columns });
const subjects = async () => (await rows('subject')).map(({ subject }) => subject).sort();
const changes = () => changesOf(postern, person.name);
const count = (route) => graph.requests.filter((request) => request.route === route).length;
const add = (path, subject, properties) => person.append(path, mail({ subject }), [], properties);
const old = { receivedDateTime: '2020-01-01T00:00:00Z' };

it("has a stand-in that would notice a reply which Microsoft's types do not allow", () => {
  const reply = { id: 'a', isRead: 'yes', flag: { flagStatus: 'red' }, categories: [null], size: 1, subject: null };

  expect(faultsOf(reply, 'Message')).toEqual([
    'Message.isRead cannot be "yes"',
    'Message.flag.flagStatus cannot be "red"',
    'Message.categories[] cannot be null',
    'Message has no size',
  ]);
});

describe('folders', () => {
  it('get their roles in any language, and those without mail are left out', async () => {
    const names = { inbox: 'Posteingang', sentitems: 'Gesendet', drafts: 'Entwürfe', deleteditems: 'Gelöscht' };
    person = OutlookPerson.open(postern, graph, {
      ...names,
      junkemail: 'Werbung',
      archive: 'Ablage',
      syncissues: 'Probleme',
    });
    ({ mailbox } = person);
    mailbox.createFolder('Alt', mailbox.folder('deleteditems'));
    mailbox.createFolder('2024/25', mailbox.folder('inbox'));
    mailbox.createFolder('Konflikte', mailbox.folder('syncissues'));
    mailbox.createFolder('Inbox');
    mailbox.createFolder('Ungelesen').isSearch = true;

    await person.connect();

    expect(
      Object.fromEntries((await postern.rows(`folders/${person.name}`)).map(({ name, role }) => [name, role])),
    ).toEqual({
      ...{ INBOX: 'inbox', 'INBOX/2024∕25': null, 'Inbox (2)': null, Gesendet: 'sent', Entwürfe: 'drafts' },
      ...{ Gelöscht: 'trash', 'Gelöscht/Alt': 'trash', Werbung: 'junk', Ablage: 'archive' },
    });
  });

  it('are not synced while it is unknown which is Trash', async () => {
    add('Deleted Items', 'thrown away');
    mailbox.folder('deleteditems').displayName = 'Weg';
    graph.before = ({ ids }) =>
      ids[0] === 'deleteditems' && Promise.reject(new GraphError(500, 'ErrorInternalServerError'));

    await graph.signIn(postern, person.name, {});

    expect(await postern.reaches(person.name, 'error')).toMatchObject({ error: expect.stringContaining('500') });
    expect([await subjects(), count(DELTA)]).toEqual([[], 0]);
  });

  it("keep their messages' ids and a grant's exception through a rename and a swap, with no download", async () => {
    for (const name of ['Private', 'Work']) mailbox.add(person.create(name), mail({ subject: `in ${name}` }));
    await person.connect();
    const rules = [{ path: `mail/${person.name}` }];
    const { hash } = await postern.call('POST', '/v1/grants', {
      app: 'A',
      access: 'headers',
      rules,
      except: [{ path: 'all', folders: ['Private'] }],
    });
    const [before, downloads] = [await rows('id,subject'), count(DOWNLOAD)];

    person.rename('Private', 'Other');
    await sync();
    expect(await postern.subjects('all', {}, hash)).toEqual(['in Work']);
    for (const [from, to] of [
      ['Work', 'x'],
      ['Other', 'Work'],
      ['x', 'Other'],
    ])
      person.rename(from, to);
    await sync();

    await person.expectMirrored();
    expect(await postern.subjects('all', {}, hash)).not.toContain('in Private');
    expect([await rows('id,subject'), count(DOWNLOAD)]).toEqual([before, downloads]);
  });

  it('can be excluded, but for those that Postern writes to', async () => {
    person.create('Private');
    const [moved] = [add('INBOX', 'moved'), add('Private', 'private'), add('INBOX', 'stays')];
    await person.connect();

    await postern.call('PATCH', `/v1/accounts/${person.name}`, { excludedFolders: ['Private', 'INBOX'] });
    mailbox.update(moved, { folder: person.folder('Private') });

    expect(await sync()).toMatchObject({ status: 'live', note: expect.stringContaining('"INBOX"') });
    expect(await subjects()).toEqual(['stays']);
  });
});

describe('a delta', () => {
  it('that has expired removes nothing, announces nothing twice, and misses nothing', async () => {
    const [read, moved, deleted] = ['read', 'moved', 'deleted', 'a', 'b'].map((subject) => add('INBOX', subject, old));
    await person.connect();
    const [before, downloads] = [await changes(), count(DOWNLOAD)];
    mailbox.update(read, { isRead: true });
    mailbox.update(moved, { folder: mailbox.folder('junkemail') });
    mailbox.purge(deleted);
    add('INBOX', 'new');

    graph.deltaTokens.clear();
    await sync();
    graph.deltaTokens.clear();
    await restart().then(sync);

    await person.expectMirrored();
    expect(before.map(({ backfill }) => backfill)).toEqual(Array(5).fill(true));
    const since = (await changes()).slice(5).map(({ op, backfill }) => (op === 'insert' ? `insert ${backfill}` : op));
    expect([since.sort(), count(DOWNLOAD) - downloads]).toEqual([['delete', 'insert false', 'update', 'update'], 1]);
  });

  it('that lacks a message, or wrongly calls it removed, removes nothing', async () => {
    const [lost, slandered] = [add('INBOX', 'lost'), add('INBOX', 'slandered')];
    await person.connect();
    const inbox = mailbox.folder('inbox');

    // Only while a page is made.
    graph.before = ({ route }) =>
      route === DELTA && inbox.touched.set(slandered.id, ++mailbox.clock) && mailbox.messages.delete(slandered.id);
    graph.after = () => mailbox.messages.set(slandered.id, slandered);
    await sync();
    inbox.touched.delete(lost.id);
    graph.deltaTokens.clear();
    await sync();

    expect([await subjects(), (await changes()).length, count(LOOK_UP) >= 3]).toEqual([['lost', 'slandered'], 2, true]);
  });

  it('with no change adds nothing to the log', async () => {
    add('INBOX', 'one');
    await person.connect();
    const events = () => postern.sql('SELECT count(*) FROM event');
    const before = await events();

    await sync().then(sync);

    expect(await events()).toEqual(before);
  });

  it('is followed to no other host', async () => {
    const heard = [];
    const other = createServer((request, response) => heard.push(request.headers) && response.end('{}'));
    await once(other.listen(0, '127.0.0.1'), 'listening');
    const origin = `http://127.0.0.1:${other.address().port}`;
    await person.connect();

    graph.before = ({ route }) => (graph.linkOrigin = route === DELTA ? origin : graph.url);
    const linked = await sync();
    graph.before = ({ route }) => route === DELTA && Promise.reject(new GraphError(307, '', '', { location: origin }));
    graph.linkOrigin = graph.url;
    const redirected = await sync();

    other.close();
    expect([linked.error, redirected.error]).toEqual([
      expect.stringContaining("not Graph's own"),
      expect.stringContaining('307'),
    ]);
    expect(heard).toEqual([]);
  });

  it('of a first sync lets new mail and commands in before it ends', async () => {
    for (let at = 0; at < 30; at++) add('Junk Email', `junk ${at}`, old);
    for (let at = 0; at < 3; at++) add('INBOX', `old ${at}`, old);
    graph.rates = { emptyPage: 1 };
    await graph.signIn(postern, person.name, { pollSeconds: 1 });

    const arrived = add('INBOX', 'new', { receivedDateTime: new Date(Date.now() + 60_000).toISOString() });
    const id = await eventually(async () => (await rows('id,subject')).find(({ subject }) => subject === 'new').id);
    await postern.carryOut('PATCH', `messages/${id}`, { read: true });

    expect([arrived.isRead, await postern.account(person.name)]).toMatchObject([
      true,
      { status: 'syncing', progress: { total: expect.any(Number) } },
    ]);
    graph.rates = {};
    await sync();
    await person.expectMirrored();
  });
});

describe('a message', () => {
  it.each([
    ['is refused', new GraphError(500, 'ErrorMimeContentConversionFailed')],
    ['breaks the connection', HANG_UP],
  ])('that %s fails alone, and comes later, also after a restart', async (_title, error) => {
    const [bad] = [add('INBOX', 'bad'), add('INBOX', 'good')];
    graph.before = ({ route, ids }) => route === DOWNLOAD && ids[0] === bad.id && Promise.reject(error);

    expect(await person.connect()).toMatchObject({ errorCode: 'incomplete', progress: { done: 1, total: 2 } });
    expect(await subjects()).toEqual(['good']);
    await postern.call('PATCH', `/v1/accounts/${person.name}`, { paused: true });
    graph.before = () => undefined;

    expect(await restart().then(sync)).toMatchObject({ status: 'live' });
    expect(await subjects()).toEqual(['bad', 'good']);
  });

  it('comes whole at any size up to the limit, and past it with its headers', async () => {
    const sized = (megabytes) =>
      mail({ subject: `${megabytes}`, text: `${'0123456789'.repeat(9)}abcdefgh\r\n`.repeat(megabytes * 10_000) });
    const raws = [0, 3, 9, 13].map(sized);
    for (const raw of raws) person.append('INBOX', raw);

    await person.connect();

    const stored = (await rows('id,size,problem')).sort((a, b) => a.size - b.size);
    expect(stored.map(({ size }) => size)).toEqual(raws.map(({ length }) => length));
    expect(stored[3].problem).toBe('too_large');
    for (const at of [0, 1, 2])
      expect((await postern.bytes(`messages/${stored[at].id}/raw`)).equals(raws[at])).toBe(true);
  });

  it('that is a draft follows its edits, and is fetched anew once it is sent', async () => {
    const draft = add('Drafts', 'first');
    await person.connect();

    mailbox.update(draft, { raw: mail({ subject: 'second' }) });
    await sync();
    expect(await subjects()).toEqual(['second']);
    mailbox.update(draft, { raw: mail({ subject: 'sent' }), isDraft: false, folder: mailbox.folder('sentitems') });
    await sync();

    expect(await rows('subject,folders')).toEqual([{ subject: 'sent', folders: ['Sent Items'] }]);
  });
});

describe('Retry-After', () => {
  it.each([
    ['a page', DELTA],
    ['a request in a batch', LOOK_UP],
  ])('of %s holds back every request', async (_title, route) => {
    await person.connect();
    add('INBOX', 'new');
    let refused;
    graph.before = (request) =>
      request.route === route && !refused && (refused = request) && Promise.reject(throttled(1));

    await sync();

    const later = graph.requests.slice(graph.requests.indexOf(refused) + 1);
    expect([refused.isInBatch === true, await subjects()]).toEqual([route === LOOK_UP, ['new']]);
    expect(Math.min(...later.map(({ at }) => at)) - refused.at).toBeGreaterThanOrEqual(1000);
  });

  it('that is long pauses the account, and says until when', async () => {
    await person.connect();
    graph.before = () => Promise.reject(throttled(600));
    const before = graph.requests.length;

    await postern.call('POST', `/v1/accounts/${person.name}/sync`);

    const { errorCode, error } = await postern.reaches(person.name, 'error');
    const minutes = (Date.parse(/until (\S+)\./.exec(error)[1]) - Date.now()) / 60_000;
    expect([errorCode, Math.round(minutes), graph.requests.length - before]).toEqual(['throttled', 10, 1]);
  });
});

describe('the sign-in', () => {
  const scopeOf = async (request) => {
    const { url } = await postern.call(
      'POST',
      '/v1/sign-ins',
      request.account ? request : { provider: 'microsoft', kind: 'graph', ...request },
    );
    return new URL(url).searchParams
      .get('scope')
      .split(' ')
      .filter((scope) => scope.startsWith('Mail.'));
  };

  it('is renewed when Graph refuses a token, and asked for again only when Microsoft refuses that', async () => {
    await person.connect();
    graph.signIns.active.clear();
    expect(await sync()).toMatchObject({ status: 'live' });

    graph.signIns.active.clear();
    graph.signIns.tamper = (response) => Object.assign(response, { statusCode: 400, body: { error: 'invalid_grant' } });
    await restart();
    expect(await postern.reaches(person.name, 'error')).toMatchObject({ errorCode: 'login_signin' });
    graph.signIns.tamper = () => undefined;
    await graph.signIn(postern, person.name, { account: person.name });

    await postern.reaches(person.name, 'live');
  });

  it('opens a shared mailbox for its delegate alone, and sends as that mailbox', async () => {
    const [delegate, stranger] = [graph.newMailbox(), graph.newMailbox()];
    mailbox.delegates.push(delegate.address);
    add('INBOX', 'to the team');

    const refused = await graph.signIn(postern, stranger.address, { mailbox: person.name });
    const { body } = await graph.signIn(postern, delegate.address, { mailbox: person.name });
    await sync();
    await postern.carryOut('POST', `mail/${person.name}/out`, { to: ['ann@example.org'], subject: 'from the team' });

    expect(refused.body).toMatchObject({ code: 'login_failed', detail: expect.stringContaining('full access') });
    expect(body).toMatchObject({ name: person.name, address: person.name, user: delegate.address, sends: true });
    expect([await subjects(), delegate.messages.size]).toEqual([['from the team', 'to the team'], 0]);
    expect(await scopeOf({ account: person.name })).toEqual(['Mail.ReadWrite.Shared', 'Mail.Send.Shared']);
  });

  it('asks for the right to send only if that is wanted, and refuses what the kind does not take', async () => {
    expect([await scopeOf({}), await scopeOf({ send: false })]).toEqual([
      ['Mail.ReadWrite', 'Mail.Send'],
      ['Mail.ReadWrite'],
    ]);
    await person.connect({ send: false });
    const sending = await postern.write('POST', `mail/${person.name}/out`, { to: ['ann@example.org'], subject: 'No' });
    expect(sending.body.code).toBe('cannot_send');

    for (const [request, field] of [
      [{ provider: 'google' }, 'kind'],
      [{ port: 993 }, 'port'],
      [{ kind: 'imap', mailbox: 'team@firm.test' }, 'mailbox'],
    ])
      await expect(scopeOf(request)).rejects.toThrow(`${field}: `);
  });
});
