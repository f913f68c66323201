import { Household } from '../support/household.js';
import { Assistant, StatelessAssistant, subjectsIn } from '../support/mcp.js';
import { eventually } from '../support/wait.js';

const UNKNOWN_ID = '00000000-0000-8000-8000-000000000000';
const uriOf = (path) => `postern://content/${path}`;

let home, postern;
const assistants = [];

async function connect(Kind, rules, terms) {
  const grant = await postern.grant(rules, terms);
  const assistant = await Kind.withToken(postern, grant.hash);
  assistants.push(assistant);
  return { grant, assistant };
}

beforeAll(async () => {
  home = await Household.start({ POSTERN_MAX_OBSERVATIONS: '3' });
  ({ postern } = home);
});
afterEach(() => Promise.all(assistants.splice(0).map((each) => each.close())));
afterAll(() => home.stop());

describe.each([
  ['2025-11-25', Assistant, -32002],
  ['2026-07-28', StatelessAssistant, -32602],
])('revision %s', (revision, Kind, notFound) => {
  it('reads what the grant shows, and nothing else', async () => {
    const { assistant } = await connect(Kind, ['mail/home']);

    expect(assistant.transport.protocolVersion).toBe(revision);
    expect(subjectsIn(await assistant.call('search_messages', { query: 'lisbon' }))).toEqual(['Flight to Lisbon']);
    expect(await assistant.read('all/count')).toEqual({ count: await postern.count('mail/home') });
    expect(await assistant.toolNames()).not.toContain('send_mail');
    expect(await assistant.call('send_mail')).toMatchObject({ code: 'forbidden' });
    expect(await assistant.call('constructor')).toMatchObject({ code: 'not_found' });
    await expect(assistant.read(`messages/${UNKNOWN_ID}`)).rejects.toMatchObject({ code: notFound });
  });

  it('refuses an unknown argument of every tool, and names the known ones', async () => {
    const { assistant } = await connect(Kind, ['all'], { actions: ['flag', 'move', 'delete', 'send'] });
    const { tools } = await assistant.client.listTools();

    expect(tools.length).toBeGreaterThan(12);
    for (const { name, inputSchema } of tools) {
      const known = Object.keys(inputSchema.properties).join(', ') || 'none';
      expect([name, inputSchema.additionalProperties, await assistant.call(name, { colour: 'red' })]).toEqual([
        name,
        false,
        { code: 'invalid_request', detail: expect.stringContaining(`unknown argument "colour" (known: ${known})`) },
      ]);
    }
  });

  it('sends nothing for a call with an unknown argument, and audits the refusal', async () => {
    const { grant, assistant } = await connect(Kind, ['mail/work'], { actions: ['send'] });
    const mail = { account: 'work', to: ['ann.lee@example.org'], subject: 'Not yet', text: 'Hm.' };

    const result = await assistant.client.callTool({ name: 'send_mail', arguments: { ...mail, dryRun: true } });

    expect(result).toMatchObject({ isError: true, content: [{ text: expect.stringContaining('dryRun') }] });
    expect(await postern.sql('SELECT FROM command')).toEqual([]);
    expect(await home.trail(grant)).toEqual(['granted', 'write invalid_request']);
  });
});

describe('without sessions', () => {
  it('lets no answer be cached or shared', async () => {
    const { client } = (await connect(StatelessAssistant, ['all'])).assistant;

    const answers = [
      await client.listTools(),
      await client.listResources(),
      await client.readResource({ uri: uriOf('all') }),
    ];

    expect(answers).toMatchObject(Array(3).fill({ ttlMs: 0, cacheScope: 'private' }));
  });

  it('tells each listener only of what its own grant shows, until that is revoked', async () => {
    const [work, other] = [
      await connect(StatelessAssistant, ['mail/work']),
      await connect(StatelessAssistant, ['sms']),
    ];
    const stream = await work.assistant.listen('all', 'all/out');
    await other.assistant.listen('all', 'sms/count');

    await home.deliver('work', { subject: 'News' });
    await eventually(() => work.assistant.updates.length > 0);
    await home.text('More news');
    await eventually(() => other.assistant.updates.length >= 2);
    await home.revoke(work.grant);

    expect(await stream.closed).toBe('remote');
    expect(work.assistant.updates).toEqual([uriOf('all')]);
    expect(other.assistant.updates.toSorted()).toEqual([uriOf('all'), uriOf('sms/count')]);
    expect(await home.trail(work.grant)).toEqual(['granted', 'observe all', 'observe all/out', 'revoked']);
  });

  it('refuses to listen to what is out of reach, or to too much', async () => {
    const { assistant } = await connect(StatelessAssistant, ['mail/work']);

    await expect(assistant.listen('all', 'sms')).rejects.toThrow('does not reach SMS');
    await expect(assistant.listen('all', 'all/in', 'all/out', 'all/read')).rejects.toThrow('at most 3 subscriptions');
  });

  it('limits the open streams of a token, which hold up no other call', async () => {
    const { assistant } = await connect(StatelessAssistant, ['mail/work']);
    const streams = [];
    while (streams.length < 20) streams.push(await assistant.listen('all/count'));

    await expect(assistant.listen('all')).rejects.toThrow('at most 20 open streams');
    expect(await assistant.call('list_accounts')).toMatchObject({ accounts: [{ name: 'work' }] });
    await streams[0].close();
    await eventually(() => assistant.listen('all'));
  });

  it('allows across origins every header that the client sends', async () => {
    const sent = new Set();
    const noting = (url, init) => {
      for (const [name] of new Headers(init.headers)) sent.add(name);
      return fetch(url, init);
    };
    const requestInit = { headers: { authorization: `Bearer ${(await postern.grant(['sms'])).hash}` } };
    const assistant = await new StatelessAssistant(postern, { requestInit, fetch: noting }).connect();
    assistants.push(assistant);
    await assistant.call('list_accounts');

    const { headers } = await postern.fetch('/mcp', { method: 'OPTIONS', token: null });

    expect([...sent]).toContain('mcp-name');
    expect(['accept', ...headers.get('access-control-allow-headers').split(', ')]).toEqual(
      expect.arrayContaining([...sent]),
    );
  });
});
