// How often a misspelt name is found, and what a slice costs beside its query. See docs/performance.md.
import { parseArgs } from 'node:util';
import fc from 'fast-check';
import { Postern } from '../test/support/postern.js';
import { judge, percentile, seconds, withDovecot } from './harness.js';
import { fillMailbox } from './mailbox.js';

const { values: options } = parseArgs({
  options: {
    copies: { type: 'string', default: '1' },
    rounds: { type: 'string', default: '100' },
    seed: { type: 'string', default: '1' },
    only: { type: 'string' },
  },
});

const SLIPS = {
  wrong: (letters, at, key) => letters.toSpliced(at, 1, key),
  extra: (letters, at, key) => letters.toSpliced(at, 0, key),
  missing: (letters, at) => letters.toSpliced(at, 1),
  swapped: (letters, at) => letters.toSpliced(at, 2, ...letters.slice(at, at + 2).reverse()),
};
const anySlip = fc.tuple(
  fc.constantFrom(...Object.keys(SLIPS)),
  fc.noBias(fc.nat(1e6)),
  fc.constantFrom(...'abcdefghijklmnopqrstuvwxyz'),
);

/** One error, anywhere in the name, its spaces included. A slip that changes nothing is drawn again. */
function misspell(name, slips) {
  for (const [kind, place, key] of slips) {
    const letters = [...name];
    const typed = SLIPS[kind](letters, place % letters.length, key).join('');
    if (typed.trim() !== '' && typed.toLowerCase() !== name.toLowerCase()) return typed;
  }
  throw new Error('No slip changed the name.');
}

/** Every sender's name once. It counts if one of the first five rows has that person, by name or by address. */
async function findMisspelt(postern) {
  const senders = (await postern.rows('all', { columns: 'from' })).flatMap(({ from }) => (from?.name ? from : []));
  const people = [...new Map(senders.map((each) => [each.name, each])).values()];
  const slips = fc.sample(fc.array(anySlip, { minLength: 20 }), { seed: Number(options.seed), numRuns: people.length });
  const [found, times] = [
    { fuzzy: 0, exact: 0 },
    { fuzzy: [], exact: [] },
  ];
  for (const [index, { name, address }] of people.entries()) {
    for (const way of ['fuzzy', 'exact']) {
      const query = {
        participant: misspell(name, slips[index]),
        fuzzy: way === 'fuzzy',
        limit: 5,
        columns: 'from,to,cc,bcc',
      };
      let rows;
      times[way].push(await seconds(async () => ({ rows = [] } = (await postern.ask('all', query)).body)));
      const everyone = rows.flatMap((row) => Object.values(row).flat());
      if (everyone.some((each) => each?.name === name || each?.address === address)) found[way]++;
    }
  }
  for (const way of ['fuzzy', 'exact']) {
    const [median, slow] = [50, 95].map((percent) => (percentile(times[way], percent) * 1000).toFixed(1));
    console.log(`${way}: ${found[way]} of ${people.length} names found; median ${median} ms, p95 ${slow} ms`);
  }
  judge('In the first five', (100 * found.fuzzy) / people.length, '%', { least: 95 });
}

/** Medians over HTTP, of the two sides in turn. The query is the same path's, with its default columns and length. */
async function compareBinding(postern) {
  const [{ id, threadId, from }] = (await postern.query('all', { q: 'subject:re', until: '2002-09-01' })).rows;
  const paths = [
    'all',
    'mail/ham/unread',
    'all/unread/count',
    `all/${from.address}`,
    'all?q=linux',
    `threads/${threadId}`,
    `messages/${id}`,
    'accounts',
  ];
  const compare = async (who, token) => {
    const ratios = [];
    for (const path of paths) {
      const times = { content: [], slices: [] };
      for (let round = 0; round < Number(options.rounds); round++) {
        for (const route of round % 2 ? ['content', 'slices'] : ['slices', 'content']) {
          times[route].push(await seconds(() => postern.call('GET', `/v1/${route}/${path}`, undefined, token)));
        }
      }
      const [query, slice] = [times.content, times.slices].map((each) => percentile(each, 50) * 1000);
      ratios.push(slice / query);
      const shape = path.replace(/[\w-]{36}/, '<id>').replace(from.address, '<person>');
      console.log(
        `  ${shape}: query ${query.toFixed(1)} ms, slice ${slice.toFixed(1)} ms, ${(slice / query).toFixed(2)} times`,
      );
    }
    judge(`Dearest slice, for ${who}`, Math.max(...ratios), 'times its query', { most: 2 });
  };
  await compare('an app', (await postern.grant(['all'], { actions: ['flag', 'send'] })).hash);
  await postern.call('POST', '/v1/accounts', { name: 'diary', kind: 'archive' });
  await postern.call('PATCH', '/v1/accounts/diary', { private: true });
  await compare('an owner with a private account');
}

await withDovecot([], async (dovecot) => {
  const user = dovecot.newUser();
  console.log(`${fillMailbox(dovecot, user, Number(options.copies)).mails} mails`);
  const postern = await Postern.start({ env: { POSTERN_RATE_LIMIT: '1000000' } });
  try {
    await postern.call('POST', '/v1/accounts', dovecot.account('ham', user));
    await postern.reaches('ham', 'live', 600_000);
    await postern.sql('VACUUM ANALYZE');
    const parts = { names: findMisspelt, slices: compareBinding };
    for (const name of options.only?.split(',') ?? Object.keys(parts)) await parts[name](postern);
  } finally {
    await postern.stop();
  }
});
