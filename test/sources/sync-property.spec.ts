import fc from 'fast-check';
import { Cyrus } from '../support/cyrus.js';
import { CAPABILITIES, Dovecot } from '../support/dovecot.js';
import { OutlookPerson } from '../support/graph/person.js';
import { GraphStandIn, MISBEHAVIOUR } from '../support/graph/server.js';
import { ImapPerson } from '../support/imap-person.js';
import { mail } from '../support/mail.js';
import { Postern } from '../support/postern.js';

const NAMES = ['Work', 'Archive', 'Trash', 'Übrig'];
const SEED = Number(process.env.SEED ?? 20261221);
const RUNS = Number(process.env.RUNS ?? 6);

const weights = {
  append: 8,
  flag: 4,
  move: 4,
  copy: 2,
  expunge: 3,
  create: 2,
  rename: 2,
  remove: 1,
  drop: 1,
  dropLater: 2,
  ask: 3,
  check: 2,
  command: 6,
};
const step = fc.record({
  kind: fc.oneof(...Object.entries(weights).map(([kind, weight]) => ({ arbitrary: fc.constant(kind), weight }))),
  folder: fc.nat(99),
  other: fc.nat(99),
  message: fc.nat(99),
  flags: fc.subarray(['\\Seen', '\\Flagged', '$Label']),
});

const pick = (items, number) => items[number % items.length];

let postern, graph, commands, outcomes;

async function settle({ name }) {
  for (const command of commands.splice(0)) outcomes[(await postern.outcome(command)).status]++;
  return postern.sync(name);
}

/** Does one step. The sync runs meanwhile, woken by IDLE and by `ask`. */
async function perform(person, { kind, folder, other, message, flags }, number) {
  const folders = await person.folders();
  const path = pick(folders, folder);
  const own = pick(
    folders.filter((each) => each !== 'INBOX'),
    folder,
  );
  const unused = pick(
    NAMES.filter((name) => !folders.includes(name)),
    other,
  );

  if (kind === 'append') return person.append(path, mail({ subject: `mail ${number}` }), flags);
  if (kind === 'create') return unused && person.create(unused);
  // A deletion may just have made Trash.
  if (kind === 'rename') return own && unused && unused !== 'Trash' && person.rename(own, unused);
  if (kind === 'remove') return own && person.remove(own);
  if (kind === 'drop') return person.drop();
  // In the middle of whatever the sync is then doing.
  if (kind === 'dropLater') return person.dropLater(message % 40);
  if (kind === 'ask') return postern.call('POST', `/v1/accounts/${person.name}/sync`);
  if (kind === 'check') return settle(person).then(() => person.expectMirrored());
  if (kind === 'command') {
    // By what Postern shows, which may be out of date.
    const row = pick(await postern.everyRow(person.name, { columns: 'id,subject' }), message);
    const body = [
      { read: flags.includes('\\Seen'), flagged: flags.includes('\\Flagged') },
      { folder: path },
      undefined,
    ][other % 3];
    const answer = row && (await postern.write(body ? 'PATCH' : 'DELETE', `messages/${row.id}`, body));
    if (answer?.status === 202) commands.push(answer.body);
    return expect([202, 404, 422, undefined]).toContain(answer?.status);
  }

  const isDone = await person.onMessage(kind, path, (all) => pick(all, message), { flags, to: pick(folders, other) });
  // A command may take the mail away at this very moment.
  return expect(isDone || commands.length > 0).toBe(true);
}

/** The server may refuse to change a folder that Postern is at work in. The two must end up equal all the same. */
function allowRace({ kind }, error) {
  if (error.responseStatus === undefined) throw error;
  const mayRace = ['create', 'rename', 'remove'].includes(kind) || (kind !== 'check' && commands.length > 0);
  if (!mayRace || error.responseStatus !== 'NO') throw new Error(`${kind}: ${error.responseText}`, { cause: error });
}

beforeAll(async () => {
  graph = Object.assign(await GraphStandIn.start(), { rates: MISBEHAVIOUR });
  postern = await Postern.start({ env: graph.env });
});
afterAll(() => postern.stop().then(() => graph.stop()));

it.each([
  ...Object.keys(CAPABILITIES).map((capabilities) => [capabilities, ImapPerson, () => Dovecot.start({ capabilities })]),
  ['Cyrus', ImapPerson, () => Cyrus.start()],
  ['Graph', OutlookPerson, undefined],
])(
  'equals the server after random changes, commands and dropped connections, with %s',
  async (_title, Person, startServer) => {
    const server = await startServer?.();
    outcomes = { done: 0, failed: 0 };
    const scenario = fc.asyncProperty(fc.array(step, { minLength: 40, maxLength: 60 }), async (steps) => {
      const person = await Person.open(postern, server ?? graph);
      commands = [];
      try {
        await person.create('Work');
        for (const [at, subject] of ['first', 'second', 'third', 'fourth'].entries())
          await person.append(at < 2 ? 'INBOX' : 'Work', mail({ subject }));
        await person.connect();

        for (const [number, each] of steps.entries())
          await perform(person, each, number).catch((error) => allowRace(each, error));

        expect(await settle(person)).toMatchObject({ status: 'live' });
        await person.expectMirrored();
      } finally {
        await person.close();
      }
    });
    // The sync's timing is not drawn from the seed, so shrinking would chase noise.
    await fc.assert(scenario, { seed: SEED, numRuns: RUNS, endOnFailure: true }).finally(() => server?.stop());
    expect([outcomes.done > outcomes.failed, Object.keys(outcomes)]).toEqual([true, ['done', 'failed']]);
  },
  RUNS * 30_000,
);
