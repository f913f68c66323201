/** Slices, actions, speech, MCP and JSON-LD, held against the model for the property test of grants. */
import { Assistant } from './mcp.js';
import { passes, reachedAccounts, JUNK_TRASH_AND_DRAFTS, threadRoots, visibleFolders, visibleRows } from './model.js';
import { FOLDERS } from './world.js';

const UNKNOWN_ID = '00000000-0000-8000-8000-000000000000';
const SLICE_ROWS = 10;
const PEOPLE = { ann: 'ann@home.test', bob: 'bob@work.test', eev: 'eve@network.test' };

/** How often a private account's mail was visible to a grant, and so had to be kept from its assistants. */
export const seenByAssistants = { withheld: 0 };

const subjectsOf = (rows) => rows.map(({ subject }) => subject).sort();
const mentioned = (answer) => [...new Set(JSON.stringify(answer).match(/w\d+(?:one|two)\d\d/g))].sort();
const spokenCount = (speech) => Number(/^You have (no|\d+) /.exec(speech)[1].replace('no', 0));

/** What the model shows to the grant, or to its assistants, for whom no private account exists. */
export function viewOf({ world, rules, filters }, forAssistants) {
  const accounts = world.accounts.filter((account) => !(forAssistants && account.private));
  const visible = visibleRows(accounts, rules);
  const ordinary = visible.filter(({ folders }) => folders.some((folder) => !JUNK_TRASH_AND_DRAFTS.includes(folder)));
  const listed = ordinary.filter((row) => passes(row, `all${filters}`));
  return { visible, ordinary, listed, reached: reachedAccounts(accounts, rules) };
}

/** Every message of this user with its id, and a few of the user before. */
const probes = ({ ids }) => [...ids].slice(-26);

/** A slice has room for only the newest rows, and counts them all. */
function expectSliceOf(slice, rows, sayable = rows) {
  expect([spokenCount(slice.speech), mentioned(slice.speech).length]).toEqual([
    sayable.length,
    Math.min(1, sayable.length),
  ]);
  expect(subjectsOf(sayable)).toEqual(expect.arrayContaining(mentioned(slice.speech)));
  expect(subjectsOf(rows)).toEqual(expect.arrayContaining(mentioned(slice)));
  expect(slice.rows).toHaveLength(Math.min(SLICE_ROWS, rows.length));
  for (const { subtitle, unread } of slice.rows)
    expect(unread).toBe(!rows.find(({ subject }) => subject === subtitle).read);
}

/** The slice of the trial's own path, whether it was bound or pushed. */
export function checkListSlice(slice, trial) {
  const [shown, sayable] = [viewOf(trial, false).listed, viewOf(trial, true).listed];
  if (trial.access !== 'count') return expectSliceOf(slice, shown, sayable);
  expect([slice.count, spokenCount(slice.speech), mentioned(slice)]).toEqual([shown.length, sayable.length, []]);
}

export async function checkSliceListing(postern, trial) {
  const { items } = await postern.call('GET', '/v1/slices', undefined, trial.hash);
  const named = new Set(items.flatMap(({ uri }) => /^(?:mail|accounts)\/(\w+)/.exec(uri)?.[1] ?? []));
  expect([...named]).toEqual(viewOf(trial, false).reached.map(({ name }) => name));
  expect(items.some(({ kind }) => kind === 'list')).toBe(trial.access !== 'count');
}

export async function checkSlices(postern, trial) {
  const bind = (path) => postern.call('GET', `/v1/slices/${path}`, undefined, trial.hash);
  const [shown, sayable] = [viewOf(trial, false), viewOf(trial, true)];
  const refusalOf = async (path, name) => JSON.stringify(await bind(path)).replaceAll(name, '*');

  checkListSlice(await bind(trial.path), trial);
  const accounts = await bind('accounts');
  expect(accounts.rows.map(({ title }) => title)).toEqual(shown.reached.map(({ name }) => name));
  expect(accounts.speech.match(/one|two/g) ?? []).toEqual(sayable.reached.map(({ name }) => name));
  for (const { name } of trial.world.accounts.filter((each) => !shown.reached.includes(each))) {
    expect(await refusalOf(`accounts/${name}`, name)).toBe(await refusalOf('accounts/none', 'none'));
  }

  const { permission } = await bind(`messages/${UNKNOWN_ID}`);
  for (const [subject, id] of probes(trial).slice(trial.access === 'count' ? -3 : 0)) {
    const slice = await bind(`messages/${id}`);
    const [isShown, isSayable] = [shown, sayable].map(
      ({ visible }) => trial.access !== 'count' && subjectsOf(visible).includes(subject),
    );
    seenByAssistants.withheld += Number(isShown && !isSayable);
    if (!isShown) expect(slice).toEqual({ uri: `messages/${id}`, permission });
    else {
      expect([mentioned(slice), mentioned(slice.speech)]).toEqual([[subject], isSayable ? [subject] : []]);
      expect(/common|a\.txt/.test(JSON.stringify(slice))).toBe(trial.access === 'content');
    }
  }
}

export async function checkActions(postern, trial) {
  const resolve = (text) => postern.call('POST', '/v1/actions/resolve', { text }, trial.hash);
  const { visible, ordinary, reached } = viewOf(trial, true);

  expect((await resolve('my accounts')).slice.rows.map(({ title }) => title)).toEqual(reached.map(({ name }) => name));
  expect((await resolve('how many unread messages')).slice.count).toBe(ordinary.filter(({ read }) => !read).length);
  expect((await resolve('how many messages in two')).intent).toBe(
    reached.some(({ name }) => name === 'two') ? 'count' : 'fallback',
  );
  const search = await resolve('common');
  if (trial.access === 'content') expectSliceOf(search.slice, ordinary);
  else expect([Object.keys(search.slice), mentioned(search)]).toEqual([['uri', 'permission'], []]);
  if (trial.access === 'count') return;

  const trash = await resolve('messages in trash');
  const isKnown = reached.some((account) => visibleFolders(account, ['Trash'], trial.rules).length > 0);
  expect(trash.intent).toBe(isKnown ? 'latest' : 'fallback');
  if (isKnown)
    expectSliceOf(
      trash.slice,
      visible.filter(({ folders }) => folders.includes('Trash')),
    );
  const messages = trial.world.accounts.flatMap((account) => account.messages);
  for (const [typed, address] of Object.entries(PEOPLE)) {
    const having = (addresses, ...fields) =>
      ordinary.filter((row) =>
        fields.some((field) => addresses.includes(messages.find(({ subject }) => subject === row.subject)[field])),
      );
    const holders = trial.contacts ? trial.world.people.filter(({ addresses }) => addresses.includes(address)) : [];
    const meant = holders[0]?.addresses ?? [address];
    // A part of a person's name leads to all their addresses.
    const leading = holders[0]?.name.toLowerCase().includes(typed) ? meant : [address];
    const answer = await resolve(`messages from ${typed}`);
    if (having(leading, 'from', 'to').length === 0)
      expect([answer.intent, JSON.stringify(answer).includes('.test')]).toEqual(['fallback', false]);
    else if (holders.length > 1)
      expect(answer.choices.map(({ name }) => name).sort()).toEqual(holders.map(({ name }) => name));
    else expectSliceOf(answer.slice, having(meant, 'from'));
  }
}

export async function checkJsonLd(postern, trial, prefix, token) {
  const get = async (path) =>
    (await postern.fetch(`${prefix}/${path}`, { token, headers: { accept: 'application/ld+json' } })).json();
  const { visible, ordinary, reached } = viewOf(trial, true);
  const unknown = await get(`messages/${UNKNOWN_ID}`);
  for (const [subject, id] of probes(trial).slice(trial.access === 'count' ? -3 : 0)) {
    const message = await get(`messages/${id}`);
    const row = trial.access === 'count' ? undefined : visible.find((each) => each.subject === subject);
    if (!row) expect(message).toEqual(unknown);
    else expect([message.name, 'text' in message]).toEqual([subject, trial.access === 'content']);
    if (!row || row !== ordinary.at(-1)) continue;
    const roots = threadRoots(
      reached.find(({ name }) => name === row.account),
      trial.rules,
    );
    const members = ordinary.filter((each) => roots.get(each.subject) === roots.get(subject));
    expect(mentioned(await get(`threads/${message.isPartOf['@id'].split('/').at(-1)}`))).toEqual(subjectsOf(members));
  }
}

export async function checkMcp(postern, trial) {
  const assistant = await Assistant.withToken(postern, trial.hash);
  const { visible, ordinary, listed, reached } = viewOf(trial, true);
  const rowsOf = ({ messages }) =>
    messages
      .map(({ untrusted: { subject }, account, folders, read, flagged = false, direction }) => ({
        subject,
        account,
        folders,
        read,
        flagged,
        direction,
      }))
      .sort((a, b) => a.subject.localeCompare(b.subject));
  try {
    const names = reached.map(({ name }) => name);
    expect((await assistant.call('list_accounts')).accounts.map(({ name }) => name)).toEqual(names);
    expect([...new Set(JSON.stringify(await assistant.client.listResources()).match(/\b(one|two)\b/g))]).toEqual(names);
    expect(await assistant.read(`all${trial.filters}/count`)).toEqual({ count: listed.length });
    const search = await assistant.call('search_messages', { query: 'common', limit: 100 });
    expect(mentioned(search)).toEqual(trial.access === 'content' ? subjectsOf(ordinary) : []);
    if (trial.access === 'count') return await expect(assistant.read('all')).rejects.toThrow('needs headers access');

    expect(rowsOf(await assistant.call('list_messages', { limit: 100 }))).toEqual(ordinary);
    for (const account of trial.world.accounts) {
      const answer = await assistant.call('list_folders', { account: account.name });
      if (reached.includes(account))
        expect(answer.folders).toMatchObject(visibleFolders(account, FOLDERS, trial.rules));
      else expect(answer).toEqual(await assistant.call('list_folders', { account: 'none' }));
    }
    const unknown = await assistant.call('read_message', { id: UNKNOWN_ID });
    for (const [subject, id] of probes(trial).filter((_, index) => index % 3 === 0)) {
      const [answer, rows] = [
        await assistant.call('read_message', { id }),
        visible.filter((row) => row.subject === subject),
      ];
      if (rows.length === 0) expect(answer).toEqual(unknown);
      else
        expect([rowsOf(answer), JSON.stringify(answer).includes('common')]).toEqual([rows, trial.access === 'content']);
      const inFile = await assistant.call('read_message', { id, attachment: 0 });
      if (rows.length > 0 && trial.access === 'content') expect(inFile.untrusted.text).toContain(`${subject} enclosed`);
      else expect(inFile).toEqual(await assistant.call('read_message', { id: UNKNOWN_ID, attachment: 0 }));
    }
  } finally {
    await assistant.close();
  }
}
