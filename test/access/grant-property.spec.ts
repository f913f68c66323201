import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import * as assistants from '../support/assistant-checks.js';
import { Dovecot } from '../support/dovecot.js';
import { applyChanges, byId, Feed } from '../support/feed.js';
import { checkGroups, seenInGroups } from '../support/group-checks.js';
import { checkImap, idleOnInboxes, seenByImap } from '../support/imap-checks.js';
import { Assistant } from '../support/mcp.js';
import {
  JUNK_TRASH_AND_DRAFTS,
  passes,
  reachedAccounts,
  threadRoots,
  visibleFolders,
  visibleRows,
  withTerms,
} from '../support/model.js';
import { checkNamesIn, checkPeople, PEOPLE, seenOfPeople } from '../support/people-checks.js';
import { Postern } from '../support/postern.js';
import { Receiver } from '../support/receiver.js';
import { checkSearches } from '../support/search-checks.js';
import { eventually } from '../support/wait.js';
import {
  anyEditOrCorrection,
  anyFilters,
  anyMessage,
  anyMessageOrSecret,
  anyRules,
  anyTerms,
  FOLDERS,
  World,
} from '../support/world.js';

const SEED = Number(process.env.SEED ?? 20261221);
const RUNS = Number(process.env.RUNS ?? 4);
const COLUMNS = 'subject,account,folders,read,flagged,direction';
const UNKNOWN_ID = '00000000-0000-8000-8000-000000000000';

let dovecot, postern, receiver, clientId;
/** Ids by subject, of every user so far. */
const ids = new Map();
const seen = { visible: 0, hidden: 0, changes: 0 };
const seenInTerms = { excepted: 0, secrets: 0 };
const withheld = { updates: 0 };

/** The cases that the generated inputs have hardly reached. */
const rarerThan = (least, counts) => Object.entries(counts).filter(([, count]) => count < least);
const sorted = (rows) => rows.toSorted((a, b) => a.subject.localeCompare(b.subject));
const isListed = ({ folders }) => folders.some((folder) => !JUNK_TRASH_AND_DRAFTS.includes(folder));

async function checkContent(get, { world, rules, access, filters }) {
  const visible = visibleRows(world.accounts, rules);
  const listed = visible.filter(isListed).filter((row) => passes(row, `all${filters}`));
  const reached = reachedAccounts(world.accounts, rules);
  const statusOf = async (path, query) => (await get(path, query)).status;

  expect((await get('accounts')).body.rows.map(({ name }) => name)).toEqual(reached.map(({ name }) => name));
  expect((await get(`all${filters}/count`)).body.count).toBe(listed.length);
  const unknownAccount = (await get('mail/none/count')).body;
  for (const account of world.accounts.filter((each) => !reached.includes(each))) {
    expect((await get(`mail/${account.name}/count`)).body).toEqual({ ...unknownAccount, status: 403 });
  }
  if (access === 'count') {
    for (const path of ['all', 'all/ann/count', 'folders/one', `messages/${[...ids.values()].at(-1)}`])
      expect(await statusOf(path)).toBe(403);
    return;
  }

  const page = (await get(`mail/-${filters}`, { columns: COLUMNS, total: true })).body;
  expect([sorted(page.rows), page.total]).toEqual([listed, listed.length]);
  const everything = (await get('all', { columns: `${COLUMNS},threadId`, folder: FOLDERS })).body.rows;
  expect(sorted(everything).map(({ threadId, ...row }) => row)).toEqual(visible);
  const vouched = world.accounts.flatMap(({ messages }) => messages.filter((it) => it.verified === 'by the provider'));
  expect(sorted((await get('all', { columns: 'subject,verified', folder: FOLDERS })).body.rows)).toEqual(
    visible.map(({ subject }) => ({ subject, verified: vouched.some((each) => each.subject === subject) })),
  );
  const search = await get('all/count', { q: 'common', folder: 'Work' });
  expect(search.body.count ?? search.status).toBe(
    access === 'content' ? visible.filter(({ folders }) => folders.includes('Work')).length : 403,
  );

  // Only attachments have this word.
  const inDocuments = await get('all', { q: 'enclosed', columns: COLUMNS, folder: FOLDERS });
  expect(inDocuments.body.rows ? sorted(inDocuments.body.rows) : inDocuments.status).toEqual(
    access === 'content' ? visible : 403,
  );

  for (const account of reached) {
    expect((await get(`folders/${account.name}`, { columns: 'name,total,unread' })).body.rows).toEqual(
      visibleFolders(account, FOLDERS, rules),
    );
    const roots = threadRoots(account, rules);
    for (const [subject, root] of roots) {
      const members = [...roots.keys()].filter((other) => roots.get(other) === root);
      const { threadId } = everything.find((row) => row.subject === subject);
      const thread = (await get(`threads/${threadId}`, { folder: FOLDERS, columns: 'subject' })).body.rows;
      expect([subject, thread.map((row) => row.subject).sort()]).toEqual([subject, members]);
    }
  }

  // This user's messages, and the last few of the user before.
  const parts = ['', '/raw', '/attachments/0', '/attachments/0/text'];
  const unknown = await Promise.all(parts.map(async (part) => (await get(`messages/${UNKNOWN_ID}${part}`)).body));
  for (const [subject, id] of [...ids].slice(-26)) {
    const isVisible = visible.some((row) => row.subject === subject);
    seen[isVisible ? 'visible' : 'hidden']++;
    for (const [index, part] of parts.entries()) {
      const { body } = await get(`messages/${id}${part}`);
      if (isVisible && (part === '' || access === 'content')) expect(JSON.stringify(body)).toContain(subject);
      else expect(body).toEqual(unknown[index]);
      if (isVisible && part === '') expect(JSON.stringify(body).includes('common')).toBe(access === 'content');
    }
  }
}

const getFrom =
  (prefix, token) =>
  async (path, query = {}) => {
    const pairs = Object.entries(query).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
    const response = await postern.fetch(`${prefix}/${path}?${new URLSearchParams(pairs)}`, { token });
    return {
      status: response.status,
      body: await (response.headers.get('content-type').includes('json') ? response.json() : response.text()),
    };
  };

async function openRequest({ rules, access }) {
  const details = JSON.stringify(rules.map((rule) => ({ type: 'postern', ...rule })));
  const body = new URLSearchParams({ client_id: clientId, scope: access, authorization_details: details });
  return (await (await postern.fetch('/oauth/device_authorization', { method: 'POST', token: null, body })).json())
    .user_code;
}

function checkPreview({ count, examples, heldBack }, { world, rules }) {
  const subjects = visibleRows(world.accounts, rules).map(({ subject }) => subject);
  const countUnder = (terms) => visibleRows(world.accounts, withTerms(rules, terms)).length;
  const withSecrets = countUnder({ except: rules.except });
  expect(heldBack).toEqual({ except: countUnder({}) - withSecrets, secrets: withSecrets - subjects.length });
  seenInTerms.excepted += heldBack.except;
  seenInTerms.secrets += heldBack.secrets;
  expect([count, examples.length]).toEqual([subjects.length, Math.min(3, subjects.length)]);
  expect(subjects).toEqual(expect.arrayContaining(examples.map(({ subject }) => subject)));
}

async function checkNamedBySurfaces({ hash, ...trial }) {
  const assistant = await Assistant.withToken(postern, hash);
  const answersTo = async ({ id, name }) => [
    await postern.call('POST', '/v1/actions/resolve', { text: `messages with ${name}` }, hash),
    (await getFrom('/v1/slices', hash)('all', { person: id })).body,
    await assistant.call('list_messages', { person: name }),
  ];
  await checkNamesIn(answersTo, getFrom('/v1/content', hash), trial);
  await assistant.close();
}

const shownBy = ({ rules }) => ({ rules, secrets: rules.secrets, except: rules.except });

/** Each surface that answers with what the mail is now. */
const SNAPSHOTS = {
  'GET /v1/content/{path}': async (trial) => {
    await checkContent(getFrom('/v1/content', trial.hash), trial);
    await checkGroups(getFrom('/v1/content', trial.hash), trial);
    await assistants.checkJsonLd(postern, trial, '/v1/content', trial.hash);
    await checkSearches(postern, trial);
    await checkPeople(getFrom('/v1/content', trial.hash), trial);
    await checkNamedBySurfaces(trial);
  },
  'GET /c/{hash}/{path}': (trial) => checkContent(getFrom(`/c/${trial.hash}`, null), trial),
  'GET /v1/slices': (trial) => assistants.checkSliceListing(postern, trial),
  'GET /v1/slices/{path}': (trial) => assistants.checkSlices(postern, trial),
  'POST /v1/actions/resolve': (trial) => assistants.checkActions(postern, trial),
  IMAP: (trial) => checkImap(postern, trial),
  'POST /mcp': (trial) => assistants.checkMcp(postern, trial),
  'GET /v1/access-requests/{code}': async (trial) => {
    const { preview } = await trial.world.call('GET', `/v1/access-requests/${await openRequest(trial)}`);
    // An app cannot ask for exceptions, or to have secrets hidden: that is the person's choice.
    checkPreview(preview, { ...trial, rules: withTerms(trial.rules, {}) });
  },
  'POST /v1/access-requests/{code}/preview': async (trial) => {
    const code = await openRequest(trial);
    checkPreview(await trial.world.call('POST', `/v1/access-requests/${code}/preview`, shownBy(trial)), trial);
  },
  'POST /v1/grants/preview': async (trial) =>
    checkPreview(await trial.world.call('POST', '/v1/grants/preview', shownBy(trial)), trial),
};

/** Each surface that tells of changes. It starts listening, and returns the way to get all that it has been told. */
const FEEDS = {
  'GET /v1/changes/{path}':
    async ({ hash, path, query, state }) =>
    async () =>
      (await postern.poll(path, { ...query, since: state }, hash)).body.changes,
  'WebSocket /v1/feed': async ({ hash, path, query, state }, cleanUps) => {
    const feed = await Feed.open(postern, hash);
    cleanUps.push(() => feed.close());
    expect(await feed.observe('a', path, { since: state, query })).toMatchObject({ type: 'ready' });
    return async () => feed.changes('a');
  },
  'POST /v1/webhooks': async ({ hash, id, path, query, state }) => {
    await postern.call('POST', '/v1/webhooks', { path, query, since: state, url: `${receiver.url}/${id}` }, hash);
    return async () => receiver.deliveries(`/${id}`).flatMap(({ changes }) => changes);
  },
};

/** Each surface that tells only that something changed. It returns a check of what it has told. */
const NOTICES = {
  'WebSocket /v1/feed, pins': async (trial, cleanUps) => {
    const feed = await Feed.open(postern, trial.hash);
    cleanUps.push(() => feed.close());
    feed.send({ type: 'pin', id: 'a', path: trial.path });
    await feed.next(({ slice }) => slice);
    return (hasChanged) => {
      assistants.checkListSlice(feed.frames.at(-1).slice, trial);
      if (!hasChanged(trial.world.accounts)) expect(feed.frames).toHaveLength(1);
    };
  },
  'IMAP, IDLE': (trial, cleanUps) => idleOnInboxes(postern, trial, cleanUps),
  'GET /mcp': async (trial, cleanUps) => {
    const assistant = await Assistant.withToken(postern, trial.hash);
    cleanUps.push(() => assistant.close());
    await assistant.client.subscribeResource({ uri: `postern://content/${trial.path}` });
    const count = () => assistants.viewOf(trial, true).listed.length;
    const before = count();
    return (hasChanged) => {
      if (count() !== before) expect(assistant.updates).not.toEqual([]);
      if (hasChanged(trial.world.accounts.filter((account) => !account.private))) return;
      expect(assistant.updates).toEqual([]);
      withheld.updates++;
    };
  },
};

/** The document describes these apart, and `GET /v1/content/{path}` serves them. */
const DOWNLOADS = ['raw', 'attachments/{n}', 'attachments/{n}/text'].map(
  (part) => `GET /v1/content/messages/{id}/${part}`,
);

/** Routes that give an app its own writes back. `grant-writes-property.spec.ts` holds them against the model. */
const OWN_WRITES = [
  ...[
    'GET /v1/commands',
    'GET /v1/commands/{id}',
    'GET /v1/commands/{id}/content',
    'GET /v1/commands/{id}/attachments/{n}',
  ],
  ...['POST /v1/drafts', 'GET /v1/drafts', 'GET /v1/drafts/{id}', 'PUT /v1/drafts/{id}', 'DELETE /v1/drafts/{id}'],
  ...['GET /v1/drafts/{id}/attachments/{n}', 'POST /v1/drafts/{id}/send'],
];

/** Routes that give no message, no count of messages and no folder to an app. */
const WITHOUT_MAIL = `
  GET /v1/webhooks, DELETE /v1/webhooks/{id}
  POST /v1/accounts, GET /v1/accounts, GET /v1/accounts/{name}, PATCH /v1/accounts/{name}, DELETE /v1/accounts/{name}, POST /v1/accounts/{name}/sync
  POST /v1/grants, GET /v1/grants, PATCH /v1/grants/{id}, DELETE /v1/grants/{id}, POST /v1/grants/{id}/confirm, GET /v1/audit
  GET /.well-known/oauth-authorization-server, POST /oauth/register, GET /oauth/authorize, POST /oauth/device_authorization
  POST /oauth/token, POST /oauth/revoke, POST /v1/access-requests/{code}/approve, POST /v1/access-requests/{code}/reject
  POST /v1/setup, POST /v1/session, GET /v1/session, DELETE /v1/session, PUT /v1/password
  POST /v1/tokens, GET /v1/tokens, DELETE /v1/tokens/{id}, POST /v1/users, GET /v1/users, PUT /v1/users/{name}/password
  DELETE /v1/users/{name}, GET /v1/backup, POST /v1/check, POST /v1/autoconfig, POST /v1/sign-ins, POST /v1/sign-ins/finish
  POST /v1/devices, GET /v1/devices, GET /v1/devices/{id}, PATCH /v1/devices/{id}, POST /v1/devices/{id}/rotate, DELETE /v1/devices/{id}
  POST /v1/ingest/sms, POST /d/{token}/sms-gateway, POST /d/{token}/forwarder, POST /d/{token}/shortcut
  POST /d/{token}/sms-forwarder, GET /d/{token}/sms-forwarder, PUT /d/{token}/sms-forwarder, PATCH /d/{token}/sms-forwarder
  GET /v1/people, POST /v1/people, POST /v1/people/import, GET /v1/export/people, GET /v1/people/likely-merges, GET /v1/people/{id}
  PATCH /v1/people/{id}, DELETE /v1/people/{id}, POST /v1/people/{id}/merge, POST /v1/people/{id}/split, POST /v1/people/{id}/keep-apart
  GET /v1/alerts, POST /v1/alerts/targets, GET /v1/alerts/targets, POST /v1/alerts/targets/{id}/test, DELETE /v1/alerts/targets/{id}
  GET /v1/sessions, DELETE /v1/sessions/{id}, GET /v1/second-factor, POST /v1/second-factor/recovery-codes
  POST /v1/second-factor/totp, PUT /v1/second-factor/totp, DELETE /v1/second-factor/totp, DELETE /v1/users/{name}/second-factor
  POST /v1/second-factor/passkeys/options, POST /v1/second-factor/passkeys, DELETE /v1/second-factor/passkeys/{id}
  POST /v1/accounts/{account}/folders, PATCH /v1/accounts/{account}/folders/{folder}, DELETE /v1/accounts/{account}/folders/{folder}
  POST /v1/accounts/{name}/check-sending, POST /v1/accounts/{name}/test, PUT /v1/backup/outcome, POST /v1/commands/{id}/reopen
  POST /v1/imports, GET /v1/imports, GET /v1/imports/{id}, GET /v1/export/{path}
  PATCH /v1/content/{path}, DELETE /v1/content/{path}, POST /v1/content/{path}, POST /v1/batch
  DELETE /v1/commands/{id}, POST /v1/commands/{id}/resend, POST /v1/commands/{id}/confirm
  POST /v1/commands/{id}/dismiss, POST /v1/commands/{id}/approve, POST /v1/commands/{id}/reject
  POST /d/{token}/api/mobile/v1/device, PATCH /d/{token}/api/mobile/v1/device, GET /d/{token}/api/mobile/v1/device
  GET /d/{token}/api/mobile/v1/message, PATCH /d/{token}/api/mobile/v1/message, GET /d/{token}/api/mobile/v1/webhooks
  GET /d/{token}/api/mobile/v1/settings, GET /d/{token}/api/mobile/v1/events
  GET /v1/actions, GET /v1/vocabulary, PUT /v1/vocabulary, GET /slice.js, DELETE /mcp, GET /oauth/ask
  GET /.well-known/oauth-protected-resource, GET /.well-known/oauth-protected-resource/mcp
  POST /v1/views, GET /v1/audit/activity, GET /v1/workers, GET /v1/statistics
  GET /v1/status, POST /v1/projections/rebuild, DELETE /v1/projections/rebuild,
  GET /v1/sources, GET /v1/mail-ports, GET /healthz, GET /readyz, GET /metrics`
  .trim()
  .split(/\s*[,\n]\s*/);

async function noteIds(world) {
  for (const { subject, id } of await postern.rows('all', { folder: FOLDERS }, world.token)) ids.set(subject, id);
}

/** Changes the mail, and holds what each feed tells against the model's states along the way. */
async function checkFeeds(world, trials, edits) {
  const cleanUps = [];
  for (const trial of trials) {
    const isCount = trial.access === 'count';
    Object.assign(trial, {
      path: `all${trial.filters}${isCount ? '/count' : ''}`,
      query: isCount ? {} : { columns: `id,${COLUMNS}` },
    });
    trial.expected = () =>
      visibleRows(world.accounts, trial.rules).filter((row) => isListed(row) && passes(row, `all${trial.filters}`));
    trial.snapshot = () => {
      const roots = new Map(world.accounts.flatMap((account) => [...threadRoots(account, trial.rules)]));
      const messages = trial.access === 'content' ? world.accounts.flatMap((account) => account.messages) : [];
      const verdicts = new Map(messages.map(({ subject, secret }) => [subject, secret]));
      return trial.expected().map((row) => ({ row, root: roots.get(row.subject), secret: verdicts.get(row.subject) }));
    };
    Object.assign(trial, await postern.query(trial.path, trial.query, trial.hash), {
      history: [trial.snapshot()],
      onState: [() => trial.history.push(trial.snapshot())],
    });
    trial.feeds = await Promise.all(Object.values(FEEDS).map((start) => start(trial, cleanUps)));
    trial.notices = await Promise.all(Object.values(NOTICES).map((start) => start(trial, cleanUps)));
  }
  for (const edit of edits) {
    const { messages } = world.accounts[edit.account];
    const message = messages[edit.message % messages.length];
    if (edit.corrects && message.places.length > 0) await world.correct(message, ids.get(message.subject));
    // A message passes through each mix of its old and new places, and the sync may look at any moment.
    const [before, all] = [message.places, [...message.places, ...edit.places]];
    for (let mask = 0; mask < 2 ** all.length; mask++) {
      message.places = all.filter((_, index) => (mask >> index) & 1);
      for (const note of trials.flatMap(({ onState }) => onState)) note();
    }
    message.places = before;
    await world.edit(edit);
    await world.sync([world.accounts[edit.account]]);
    await noteIds(world);
  }

  for (const { feeds, notices, expected, history, rows, count, access } of trials) {
    const hasChanged = (accounts) => {
      const within = (state) => state.filter(({ row }) => accounts.some(({ name }) => name === row.account));
      return history.some((state) => !isDeepStrictEqual(within(state), within(history[0])));
    };
    for (const check of notices) await eventually(() => check(hasChanged));
    const statesOf = (id) => history.map((state) => state.find(({ row }) => ids.get(row.subject) === id));
    for (const told of feeds) {
      await eventually(async () => {
        const changes = await told();
        if (access === 'count') return expect(changes.at(-1)?.count ?? count).toBe(expected().length);
        return expect(sorted([...applyChanges(byId(rows), changes).values()]).map(({ id, ...row }) => row)).toEqual(
          expected(),
        );
      });
      for (const { uri, row } of access === 'count' ? [] : await told()) {
        seen.changes++;
        const states = statesOf(uri.split('/')[1]);
        // It was in the result at some time, it did change there, and any row is one that it really had.
        expect([uri, states.some(Boolean), states.some((state) => !isDeepStrictEqual(state, states[0]))]).toEqual([
          uri,
          true,
          true,
        ]);
        if (row) expect(states.map((state) => ({ ...state?.row, id: row.id }))).toContainEqual(row);
      }
    }
  }
  for (const cleanUp of cleanUps) await cleanUp();
}

beforeAll(async () => {
  [dovecot, receiver] = await Promise.all([Dovecot.start(), Receiver.start()]);
  postern = await Postern.start({
    env: { POSTERN_ALLOW_PRIVATE_HOSTS: '127.0.0.1/32' },
  });
  clientId = (await postern.call('POST', '/oauth/register', {}, null)).client_id;
});
afterAll(() => Promise.all([postern.stop(), dovecot.stop(), receiver.stop()]));

it('knows every route: a new one must be held against the model here, or be listed as giving no mail', async () => {
  const { paths } = await postern.call('GET', '/openapi.json');

  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );

  expect([...routes, 'WebSocket /v1/feed', 'WebSocket /v1/feed, pins', 'IMAP', 'IMAP, IDLE'].sort()).toEqual(
    [...Object.keys({ ...SNAPSHOTS, ...FEEDS, ...NOTICES }), ...DOWNLOADS, ...OWN_WRITES, ...WITHOUT_MAIL].sort(),
  );
});

it(
  'shows on every surface what the model shows, no more and no less',
  async () => {
    const mailbox = fc.array(anyMessageOrSecret, { minLength: 8, maxLength: 12 });
    const terms = fc.record({
      rules: anyTerms,
      access: fc.constantFrom('count', 'headers', 'content', 'content'),
      filters: anyFilters,
    });
    const scenario = fc.record({
      mailboxes: fc.tuple(mailbox, mailbox),
      isPrivate: fc.boolean(),
      grants: fc.array(terms, { minLength: 6, maxLength: 6 }),
      edits: fc.array(anyEditOrCorrection, { minLength: 10, maxLength: 10 }),
    });

    await fc.assert(
      fc.asyncProperty(scenario, async ({ mailboxes, isPrivate, grants, edits }) => {
        const world = await World.create(postern, dovecot, mailboxes, isPrivate);
        try {
          await noteIds(world);
          const trials = [];
          // It names the account that may be private.
          const wide = { rules: [{ path: 'all' }, { path: 'mail/two' }], access: 'headers', filters: '' };
          world.people = await Promise.all(PEOPLE.map((person) => world.call('POST', '/v1/people', person)));
          for (const [index, each] of [...grants, wide].entries())
            trials.push({ ...(await world.grant(each.rules, each.access, index % 3 > 0)), ...each, world, ids });
          await checkFeeds(world, trials, edits);
          await postern.sql('TRUNCATE throttle');
          await eventually(async () => (await world.call('GET', '/v1/accounts')).items.every((each) => !each.indexing));
          await Promise.all(trials.flatMap((trial) => Object.values(SNAPSHOTS).map((check) => check(trial))));
        } finally {
          await world.leave();
        }
      }),
      { seed: SEED, numRuns: RUNS, endOnFailure: true },
    );

    expect(Math.min(...Object.values(seen))).toBeGreaterThan(100);
    expect(rarerThan(6, { ...seenInTerms, ...seenByImap })).toEqual([]);
    expect(rarerThan(1, seenOfPeople)).toEqual([]);
    expect(Math.min(withheld.updates, assistants.seenByAssistants.withheld)).toBeGreaterThan(5);
  },
  RUNS * 60_000,
);

it('folds only the copies that a grant shows, and no forgery', async () => {
  const exactly = (count, arbitrary) => fc.array(arbitrary, { minLength: count, maxLength: count });
  const scenario = fc.record({
    originals: exactly(10, anyMessage),
    others: exactly(10, fc.tuple(anyMessage, fc.constantFrom('copy', 'copy', 'forgery', undefined))),
    grants: exactly(5, fc.record({ rules: anyRules, filters: anyFilters })),
  });

  await fc.assert(
    fc.asyncProperty(fc.noBias(scenario), async ({ originals, others, grants }) => {
      const repeated = others.map(([message, repeats]) => ({ ...message, repeats }));
      const world = await World.create(postern, dovecot, [originals, repeated], false);
      try {
        const wide = [
          [{ path: 'all' }],
          withTerms([{ path: 'all' }], { except: [{ path: 'mail/two', folders: ['Work'] }] }),
        ];
        for (const terms of [...grants, ...wide.map((rules) => ({ rules, filters: '' }))]) {
          const { hash } = await world.grant(terms.rules, 'content');
          await checkGroups(getFrom('/v1/content', hash), { ...terms, access: 'content', world });
        }
      } finally {
        await world.leave();
      }
    }),
    { seed: SEED, numRuns: Math.ceil(RUNS / 2), endOnFailure: true },
  );

  expect(rarerThan(2, seenInGroups)).toEqual([]);
});
