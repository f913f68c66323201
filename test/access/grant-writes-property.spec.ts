import fc from 'fast-check';
import { Dovecot } from '../support/dovecot.js';
import { selectableFolders } from '../support/mirror.js';
import { isClosed, JUNK_TRASH_AND_DRAFTS, reachedAccounts, visibleRows, withTerms } from '../support/model.js';
import { Postern } from '../support/postern.js';
import { refusal, Smtp } from '../support/smtp.js';
import { eventually } from '../support/wait.js';
import { anyMessageOrSecret, anyTerms, FOLDERS, World } from '../support/world.js';

const SEED = Number(process.env.SEED ?? 20261221);
const RUNS = Number(process.env.RUNS ?? 4);
const RECIPIENTS = ['ann@home.test', 'bob@work.test', 'eve@network.test'];
const ALIAS = 'alias@elsewhere.test';
const ACTIONS = ['flag', 'move', 'delete', 'send'];

let dovecot, postern, smtp;
const statuses = {};
/** How often each of these was met. */
const seen = { approve: 0, reject: 0, narrow: 0, revoke: 0, thread: 0, unlisted: 0, overLimit: 0, draft: 0 };
const seenInFields = { forwarded: 0, notForwarded: 0, replyToRefused: 0, bounced: 0, bounceHidden: 0 };

beforeAll(async () => {
  [dovecot, smtp] = await Promise.all([Dovecot.start(), Smtp.start()]);
  // What is sent would add mail that the model does not know.
  smtp.at = (step) => {
    if (step === 'from') throw refusal(550, 'Not today');
  };
  postern = await Postern.start({
    env: { POSTERN_ALLOW_PRIVATE_HOSTS: '127.0.0.1/32' },
  });
});
afterAll(() => Promise.all([postern.stop(), dovecot.stop(), smtp.stop()]));

const anyWrite = fc.record({
  rules: anyTerms,
  actions: fc.oneof({ weight: 4, arbitrary: fc.constant([...ACTIONS, 'draft']) }, fc.subarray([...ACTIONS, 'draft'])),
  sendTo: fc.constantFrom(null, null, ['thread'], ['thread', '@work.test'], ['ann@home.test', '@network.test']),
  sendsPerDay: fc.constantFrom(null, 1, 2),
  confirm: fc.subarray(ACTIONS),
  answer: fc.constantFrom('approve', 'approve', 'approve', 'reject', 'narrow', 'revoke'),
  kind: fc.constantFrom('flag', 'flag', 'move', 'move', 'delete', 'send', 'send', 'send', 'draft', 'draft'),
  via: fc.constantFrom('message', 'message', 'list', 'batch'),
  value: fc.boolean(),
  folder: fc.constantFrom(...FOLDERS),
  recipient: fc.constantFrom(...RECIPIENTS),
  account: fc.nat(1),
  message: fc.nat(99),
});

const anySend = fc.record({
  rules: anyTerms,
  access: fc.constantFrom('content', 'content', 'content', 'headers', 'count'),
  sendTo: fc.constantFrom(null, null, ['@work.test', '@home.test']),
  recipient: fc.constantFrom(...RECIPIENTS),
  replyTo: fc.constantFrom(undefined, ALIAS, ...RECIPIENTS),
  from: fc.constantFrom(undefined, undefined, ALIAS, ALIAS, ALIAS, 'boss@work.test'),
  forwards: fc.boolean(),
  account: fc.nat(1),
  message: fc.nat(99),
});

const ownRules = (account, rules) =>
  rules.filter((rule) => reachedAccounts([account], withTerms([rule], rules)).length > 0);
const knowsFolder = (account, rules, folder) =>
  !isClosed(account, rules, folder) &&
  (['INBOX', 'Trash'].includes(folder) ||
    ownRules(account, rules).some(({ folders }) => folders?.includes(folder) ?? true));

/** The status that the grant gives a reply to `message`. */
function sendInModel({ rules, actions, sendTo, recipient }, account, message, isVisible) {
  const admits = (list) => list?.some((each) => [recipient, `@${recipient.split('@')[1]}`].includes(each)) ?? true;
  if (!actions.includes('send') || !ownRules(account, rules).some(({ participants }) => admits(participants)))
    return 403;
  const isInThread = sendTo?.includes('thread') && isVisible && [message.from, message.to].includes(recipient);
  if (!admits(sendTo)) seen[isInThread ? 'thread' : 'unlisted']++;
  if (!admits(sendTo) && !isInThread) return 403;
  return isVisible ? 202 : 404;
}

/** The status that the grant gives a write. With a 202, `apply` changes the model's mail as the server's must be. */
function planInModel(write, account, message) {
  const { rules, actions, kind, via, value, folder } = write;
  const visible = visibleRows([account], rules);
  const isVisible = visible.some(({ subject }) => subject === message.subject);
  const isReached = ownRules(account, rules).length > 0;
  if (kind === 'send' || kind === 'draft') {
    const draftStatus = !actions.includes('draft') || !isReached ? 403 : isVisible ? 201 : 404;
    if (kind === 'draft' && draftStatus !== 201) return { status: draftStatus, draftStatus };
    return { status: sendInModel(write, account, message, isVisible), draftStatus, action: 'send' };
  }
  const to = kind === 'delete' ? 'Trash' : folder;
  if (!(kind === 'move' ? ['move', 'delete'] : [kind]).some((action) => actions.includes(action)))
    return { status: 403 };
  if (via === 'list' && !isReached) return { status: 403 };
  const rows = visible.filter((row) =>
    via === 'list'
      ? row.folders.some((each) => !JUNK_TRASH_AND_DRAFTS.includes(each))
      : row.subject === message.subject,
  );
  const count = rows.length;
  if (count === 0) return { status: via === 'list' ? 202 : 404, count };
  if (kind === 'move' && !knowsFolder(account, rules, to)) return { status: 422, count };
  if (kind === 'move' && !actions.includes(to === 'Trash' ? 'delete' : 'move')) return { status: 403, count };
  const apply = () => {
    for (const { subject, folders } of rows) {
      const ordinary = folders.filter((each) => !JUNK_TRASH_AND_DRAFTS.includes(each));
      const taken = kind === 'move' && to !== 'Trash' && ordinary.length > 0 ? ordinary : folders;
      for (const place of account.messages.find((each) => each.subject === subject).places) {
        if (taken.includes(place.folder)) Object.assign(place, kind === 'flag' ? { read: value } : { folder: to });
      }
    }
  };
  return { status: 202, count, rows, apply, action: kind === 'move' && to === 'Trash' ? 'delete' : kind };
}

async function placementsOn({ client }, isWanted = (folder) => folder !== 'Drafts') {
  const found = [];
  for (const folder of (await selectableFolders(client)).filter(isWanted)) {
    const { exists } = await client.mailboxOpen(folder, { readOnly: true });
    for (const { envelope, flags } of exists ? await client.fetchAll('1:*', { envelope: true, flags: true }) : []) {
      found.push([envelope.subject, folder, flags.has('\\Seen'), flags.has('\\Flagged')].join(' '));
    }
  }
  return found.sort();
}

const placementsIn = ({ messages }) =>
  messages
    .flatMap(({ subject, places }) =>
      places.map(({ folder, read, flagged }) => [subject, folder, read, flagged].join(' ')),
    )
    .sort();

/** Gives the owner's answer to a command that waits, and then the `errorCode` with which it must end, if not its usual one. */
async function answerIt(world, grant, { id }, answer) {
  seen[answer]++;
  if (answer === 'narrow') await world.call('PATCH', `/v1/grants/${grant.id}`, { access: 'count' });
  if (answer === 'revoke') await world.call('DELETE', `/v1/grants/${grant.id}`);
  await postern.request('POST', `/v1/commands/${id}/${answer === 'reject' ? 'reject' : 'approve'}`, world);
  return { reject: 'rejected', narrow: 'unauthorized', revoke: 'unauthorized' }[answer];
}

async function check(world, ids, write) {
  const { rules, actions, sendTo, sendsPerDay, confirm, kind, via, value, folder, recipient } = write;
  const account = world.accounts[write.account];
  const message = account.messages[write.message % account.messages.length];
  const id = ids.get(message.subject) ?? '00000000-0000-8000-8000-000000000000';
  const terms = {
    app: 'Model',
    rules,
    access: 'headers',
    actions,
    sendTo,
    sendsPerDay,
    confirm,
    secrets: rules.secrets,
    except: rules.except,
  };
  const grant = await world.call('POST', '/v1/grants', terms);
  const token = grant.hash;
  const { status, draftStatus, count = 0, rows = [], action, apply } = planInModel(write, account, message);
  const target = via === 'list' ? `mail/${account.name}?expect=${count}` : `messages/${id}`;
  const [method, path, body] = {
    flag: ['PATCH', target, { read: value }],
    move: ['PATCH', target, { folder }],
    delete: ['DELETE', target],
  }[kind] ?? ['POST', `mail/${account.name}/out`, { to: [recipient], subject: 'Re', inReplyTo: id }];
  const submit = () =>
    postern.write(
      ...(via === 'batch' ? ['POST', 'batch', { operations: [{ method, path, body }] }] : [method, path, body]),
      { token },
    );
  const submitAsDraft = async () => {
    const saved = await postern.request('POST', '/v1/drafts', { body: { account: account.name, ...body }, token });
    expect([write, saved.status]).toEqual([write, draftStatus]);
    if (saved.status !== 201) return saved;
    seen.draft++;
    const route = `/v1/drafts/${saved.body.id}`;
    expect((await postern.call('GET', '/v1/drafts', undefined, token)).items).toMatchObject([{ id: saved.body.id }]);
    const sent = await postern.request('POST', `${route}/send`, { token });
    expect((await postern.request('DELETE', route, { token })).status).toBe(sent.status === 202 ? 404 : 204);
    return sent;
  };

  const answer = await (kind === 'draft' ? submitAsDraft() : submit());

  expect([write, answer.status]).toEqual([write, status]);
  statuses[status] = (statuses[status] ?? 0) + 1;
  if (status !== 202) return;
  const command = answer.body.commands?.[0] ?? answer.body;
  const isSend = action === 'send';
  if (isSend && sendsPerDay !== null) {
    for (let sends = 1; sends < sendsPerDay; sends++) expect((await submit()).status).toBe(202);
    expect((await submit()).status).toBe(429);
    seen.overLimit++;
  }
  const waits = confirm.includes(action);
  expect([write, command.awaiting]).toEqual([write, waits ? 'approval' : null]);
  let refusal;
  if (waits) {
    const { to, messages = [] } = await postern.call('GET', `/v1/commands/${command.id}/content`, undefined, token);
    const filing = (some) => some.map(({ subject, folders }) => [subject, ...new Set(folders)].join(' ')).sort();
    expect([to?.[0].address, filing(messages)]).toEqual([isSend ? recipient : undefined, filing(rows)]);
    expect([write, await placementsOn(account)]).toEqual([write, placementsIn(account)]);
    refusal = await answerIt(world, grant, command, write.answer);
  }
  if (!refusal) apply?.();
  const outcome = await postern.outcome(command, world.token);
  expect([write, outcome.errorCode]).toEqual([write, refusal ?? (isSend ? 'refused' : null)]);
  expect([write, await placementsOn(account)]).toEqual([write, placementsIn(account)]);
}

/** A send's further fields. Its time never comes, so it can be looked at for as long as it takes. */
async function checkFields(world, ids, send) {
  const { rules, access, sendTo, recipient, replyTo, from, forwards } = send;
  const account = world.accounts[send.account];
  const messages = world.accounts.flatMap((each) => each.messages).filter(({ subject }) => ids.has(subject));
  const { subject } = messages[send.message % messages.length];
  const isVisible = visibleRows(world.accounts, rules).some((row) => row.subject === subject);
  const terms = { app: 'Model', rules, access, sendTo, actions: ACTIONS, secrets: rules.secrets, except: rules.except };
  const { id, hash: token } = await world.call('POST', '/v1/grants', terms);
  const may = (address) =>
    sendInModel({ rules, actions: ACTIONS, sendTo, recipient: address }, account, {}, true) === 202;
  const isAllowed = may(recipient) && from !== 'boss@work.test' && (!forwards || access === 'content');
  const isReplyToAllowed = [undefined, ALIAS].includes(replyTo) || may(replyTo);
  const expected = !isAllowed || !isReplyToAllowed ? 403 : forwards && !isVisible ? 404 : 202;
  const mail = { to: [recipient], subject: 'Own', from, replyTo, sendAt: 'PT9999S' };
  const forward = forwards ? ids.get(subject) : undefined;

  const { status, body } = await postern.write('POST', `mail/${account.name}/out`, { ...mail, forward }, { token });

  expect([send, status]).toEqual([send, expected]);
  expect((await postern.write('DELETE', `messages/${ids.get(subject)}?erase=true`, undefined, { token })).status).toBe(
    403,
  );
  const folder = await postern.request('POST', `/v1/accounts/${account.name}/folders`, {
    token,
    body: { name: 'New' },
  });
  expect(folder.status).toBe(403);
  seenInFields.replyToRefused += Number(isAllowed && !isReplyToAllowed);
  seenInFields.notForwarded += Number(expected === 404);
  if (status !== 202) return;
  const get = (route = '') => postern.request('GET', `/v1/commands/${body.id}${route}`, { token });
  await postern.call('DELETE', `/v1/commands/${body.id}`, undefined, token);

  // The chosen message stands for a report on this mail.
  const bounce = { address: recipient, status: '5.1.1', detail: 'No such user' };
  const report = [body.messageId, JSON.stringify([bounce]), ids.get(subject)];
  await postern.sql('UPDATE projection.message SET bounce_of = $1, bounces = $2 WHERE id = $3', report);
  const bounces = isVisible && access !== 'count' ? [access === 'content' ? bounce : { ...bounce, detail: null }] : [];
  const { items } = await postern.call('GET', '/v1/commands', undefined, token);
  expect([send, (await get()).body.bounces, items[0].bounces]).toEqual([send, bounces, bounces]);
  seenInFields[bounces.length > 0 ? 'bounced' : 'bounceHidden']++;
  if (!forwards) return;

  seenInFields.forwarded++;
  expect((await get('/content')).body.text).toContain(subject);
  await world.call('PATCH', `/v1/grants/${id}`, { access: 'headers' });
  expect(JSON.stringify((await get('/content')).body)).not.toMatch(/common|a\.txt/);
  expect((await get('/attachments/0')).status).toBe(404);
}

it(
  'changes on the server what the model changes, and refuses what the model refuses',
  async () => {
    const mailbox = fc.array(anyMessageOrSecret, { minLength: 8, maxLength: 10 });
    const scenario = fc.tuple(
      fc.tuple(mailbox, mailbox),
      fc.boolean(),
      fc.array(anyWrite, { minLength: 70, maxLength: 70 }),
      fc.array(anySend, { minLength: 30, maxLength: 30 }),
    );

    await fc.assert(
      fc.asyncProperty(scenario, async ([mailboxes, isPrivate, writes, sends]) => {
        const world = await World.create(postern, dovecot, structuredClone(mailboxes), isPrivate);
        try {
          const { password } = dovecot.account();
          for (const { name } of world.accounts)
            await world.call('PATCH', `/v1/accounts/${name}`, { smtp: smtp.settings(), password, aliases: [ALIAS] });
          const ids = new Map(
            (await postern.rows('all', { folder: FOLDERS }, world.token)).map(({ subject, id }) => [subject, id]),
          );
          for (const send of sends) await checkFields(world, ids, send);
          for (const write of writes) await check(world, ids, write);
          for (const account of world.accounts)
            await eventually(async () =>
              expect(await placementsOn(account, () => true)).toEqual(placementsIn(account)),
            );
        } finally {
          await world.leave();
        }
      }),
      { seed: SEED, numRuns: RUNS, endOnFailure: true },
    );

    expect(Math.min(statuses[202], statuses[403], statuses[404])).toBeGreaterThan(20);
    expect(Object.entries({ ...seen, ...seenInFields }).filter(([, times]) => times === 0)).toEqual([]);
  },
  RUNS * 60_000,
);
