/** What every driver must do. Each has a `harness.js` in its folder, which docs/adding-a-source.md describes. */
import { existsSync, readdirSync } from 'node:fs';
import { DRIVERS } from '#sources/registry';
import { freshDatabase } from '../support/database.js';
import { mail } from '../support/mail.js';
import { Postern } from '../support/postern.js';
import { eventually } from '../support/wait.js';

const harnesses = [];
for (const folder of readdirSync('libs/sources')) {
  const path = `libs/sources/${folder}/harness.js`;
  if (existsSync(path)) harnesses.push(await import(`../../${path}`));
}

/** Each is `[title, kind, start]`. */
const runs = harnesses.flatMap(({ kind, start, otherServers = {} }) => [
  [kind, kind, start],
  ...Object.entries(otherServers).map(([server, startOther]) => [`${kind} with ${server}`, kind, startOther]),
]);
const servers = new Map();

let postern;
let made = 0;
beforeAll(async () => {
  for (const [title, , start] of runs) servers.set(title, await start());
  const env = Object.assign(
    { POSTERN_DATABASE_URL: await freshDatabase() },
    ...[...servers.values()].map((each) => each.env),
  );
  postern = await Postern.start({ env });
});
afterAll(async () => {
  await postern?.stop();
  await Promise.all([...servers.values()].map((server) => server.stop?.()));
});

/** An invented message. A source takes whichever of its forms it needs. */
function newMessage() {
  const text = `marker${++made}x`;
  return { text, raw: mail({ subject: text, text }) };
}

it('has a harness for each driver, and lists each to the owner', async () => {
  const kinds = DRIVERS.all.map(({ kind }) => kind).sort();

  expect(harnesses.map(({ kind }) => kind).sort()).toEqual(kinds);
  expect((await postern.call('GET', '/v1/sources')).items.map(({ kind }) => kind).sort()).toEqual(kinds);
});

describe.each(runs)('the driver %s', (title, kind) => {
  const driver = DRIVERS.of({ kind });
  const { fetches, mirrors } = driver.capabilities;
  const itIf = (condition) => (condition ? it : () => undefined);
  let source, name, account, messages;

  /** An account that holds two messages. */
  beforeEach(async () => {
    name = `${kind}${++made}`;
    source = await servers.get(title).newSource(postern, name);
    const special = await (source.addAccount ?? addAccount)();
    account = special ?? { route: `/v1/accounts/${name}`, path: `mail/${name}`, sync: () => postern.sync(name) };
    messages = [newMessage(), newMessage()];
    for (const message of messages) await source.deliver(message);
    await sync();
  });
  afterEach(() => postern.request('DELETE', account.route));

  async function addAccount() {
    await postern.call('POST', '/v1/accounts', { name, kind, ...source.settings });
  }

  const sync = () => account.sync();
  const FOLDERS = ['INBOX', 'Sent', 'Trash'];
  const rows = () => postern.rows(account.path, { folder: FOLDERS, columns: 'id,text,folders,read,flagged' });
  const rowOf = async ({ text }) => (await rows()).find((row) => row.text.trim() === text);
  const events = async () => (await postern.sql('SELECT data::text FROM event')).map(({ data }) => data);

  /** Any change of an account has its worker start afresh, with nothing but what is stored. */
  async function startAfresh() {
    await postern.call('PATCH', account.route, driver.setup ? { paused: false } : { name: `${name} ${++made}` });
    await sync();
  }

  itIf(driver.tryReading)('passes its own test, which changes nothing and tells no secret and no content', async () => {
    const before = await rows();

    const { passed, steps } = await postern.call('POST', `${account.route}/test`);

    expect([passed, ...steps.slice(0, 3).map(({ outcome }) => outcome)]).toEqual([true, 'passed', 'passed', 'passed']);
    for (const text of ['marker', ...(source.secrets ?? [])]) expect(JSON.stringify(steps)).not.toContain(text);
    await sync();
    expect(await rows()).toEqual(before);
  });

  it('brings each message once, with its bytes, and pushes the next one', async () => {
    const { state } = await postern.query(account.path);
    const later = newMessage();

    await source.deliver(later);
    await sync();

    const all = [...messages, later];
    expect((await rows()).map(({ text }) => text.trim()).sort()).toEqual(all.map(({ text }) => text).sort());
    const { id } = await rowOf(later);
    expect((await postern.poll(account.path, { since: state })).body.changes).toMatchObject([
      { op: 'insert', row: { id } },
    ]);
    if (driver.messageKind === 'mail') expect(await postern.bytes(`messages/${id}/raw`)).toEqual(later.raw);
  });

  it('stores nothing again when it starts afresh', async () => {
    const placements = () => postern.sql("SELECT position FROM event WHERE type = 'MessagePlaced'");
    const [before, placed] = [await rows(), await placements()];

    await startAfresh();

    expect(before).toHaveLength(2);
    expect([await rows(), await placements()]).toEqual([before, placed]);
  });

  it('keeps flags and a deletion, through a fresh start and a rebuild', async () => {
    const [flagged, deleted] = [await rowOf(messages[0]), await rowOf(messages[1])];

    await postern.carryOut('PATCH', `messages/${flagged.id}`, { read: true, flagged: true });
    await postern.carryOut('DELETE', `messages/${deleted.id}`);
    const edited = await rows();
    // What comes to Postern unasked can come twice.
    if (!fetches) await source.deliver(messages[1]);
    await startAfresh();

    expect(await rowOf(messages[0])).toEqual({ ...flagged, read: true, flagged: true });
    expect(await rowOf(messages[1])).toEqual({ ...deleted, folders: ['Trash'] });
    await postern.rebuild();
    expect(await rows()).toEqual(edited);
    if (!mirrors) return;
    expect(await source.find(messages[0])).toEqual({ folder: 'INBOX', read: true });
    expect(await source.find(messages[1])).toMatchObject({ folder: 'Trash' });
  });

  itIf(fetches)(mirrors ? 'drops what the source drops' : 'keeps what the source drops', async () => {
    await source.remove(messages[0]);
    await sync();

    expect((await rowOf(messages[0])) === undefined).toBe(mirrors);
    expect(await rowOf(messages[1])).toBeDefined();
  });

  it('repairs a damaged message once its bytes come again', async () => {
    const { id } = await rowOf(messages[0]);
    const blob = 'SELECT account_id, blob FROM projection.message WHERE id = $1';
    await postern.sql(`DELETE FROM blob_chunk WHERE (account_id, hash) IN (${blob})`, [id]);
    expect(await postern.rows(`messages/${id}`, { columns: 'problem,text' })).toEqual([
      { problem: 'damaged', text: '' },
    ]);

    if (!fetches) await source.deliver(messages[0]);
    await sync();

    expect(await rowOf(messages[0])).toMatchObject({ id });
  });

  itIf(driver.setup?.checkLogin)('refuses a login that does not work, and stores no account', async () => {
    const body = { name: `${name} again`, kind, ...source.wrongSettings };

    const { status, body: problem } = await (source.addWrongAccount?.(body.name) ??
      postern.request('POST', '/v1/accounts', { body }));

    expect([status, problem.code]).toEqual([422, expect.stringMatching(/^login_/)]);
    expect((await postern.call('GET', '/v1/accounts')).items.map((each) => each.name)).toEqual([name]);
  });

  itIf(driver.send)('sends a mail once, and files one copy', async () => {
    const { text } = newMessage();

    await postern.carryOut('POST', `${account.path}/out`, { to: ['ann@example.org'], subject: 'Sent', text });
    await startAfresh();

    expect((await source.sent()).filter((raw) => raw.includes(text))).toHaveLength(1);
    expect((await rows()).filter((row) => row.text.includes(text))).toMatchObject([{ folders: ['Sent'], read: true }]);
  });

  itIf(driver.messageKind === 'mail')('keeps one copy of a draft in Drafts, until that is deleted', async () => {
    const texts = async () =>
      (await postern.rows(account.path, { folder: 'Drafts', columns: 'text' })).map(({ text }) => text.trim());
    const { id } = await postern.call('POST', '/v1/drafts', { account: name, text: 'One' });
    await eventually(async () => expect(await texts()).toEqual(['One']));

    await postern.call('PUT', `/v1/drafts/${id}`, { text: 'Two' });
    await startAfresh();

    await eventually(async () => expect(await texts()).toEqual(['Two']));
    await postern.call('DELETE', `/v1/drafts/${id}`);
    await eventually(async () => expect(await texts()).toEqual([]));
  });

  it('writes no content and no secret into the log, and shows no secret', async () => {
    const secrets = source.secrets ?? [];
    const [log, shown] = [(await events()).join(), JSON.stringify(await postern.call('GET', account.route))];

    expect(log).toContain((await rowOf(messages[0])).id);
    expect([...messages.map(({ text }) => text), ...secrets].filter((each) => log.includes(each))).toEqual([]);
    expect(secrets.filter((each) => shown.includes(each))).toEqual([]);
  });

  it('leaves no message behind when its account is erased', async () => {
    const stored = async () =>
      (await postern.sql('SELECT FROM blob_chunk UNION ALL SELECT FROM projection.placement')).length;
    expect(await stored()).toBe(4);

    await postern.call('DELETE', account.route);

    expect(await stored()).toBe(0);
  });
});
