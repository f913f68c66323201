// A first sync beside Bichon's, of small mail and of mail with photos. See docs/performance.md.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { requirePackages } from '../scripts/system-packages.js';
import { Dovecot } from '../test/support/dovecot.js';
import { childrenOf } from '../test/support/machine.js';
import { Postern } from '../test/support/postern.js';
import { BATCH, Bichon } from './bichon/peer.js';
import { cpuSecondsOf, judge, megabytesOf, percentile, seconds, withScratch } from './harness.js';
import { fillMailbox, fillWithPhotos, warmUp } from './mailbox.js';
import { timeFirstSync } from './speed/first-sync.js';

const { values: options } = parseArgs({
  options: {
    only: { type: 'string', default: 'text,photos' },
    pairs: { type: 'string', default: '5' },
    'no-peer': { type: 'boolean', default: false },
    profile: { type: 'string' },
  },
});

const COPIES = 6;
const MAILBOXES = {
  text: (dovecot, user) => fillMailbox(dovecot, user, COPIES),
  photos: (dovecot, user) => fillWithPhotos(dovecot, user, 8000),
};

const cpuSecondsBelow = (pid) =>
  childrenOf(pid).reduce(
    (sum, child) => sum + cpuSecondsOf({ pid: child }, { withEndedChildren: true }) + cpuSecondsBelow(child),
    0,
  );

async function timePostern(dovecot, user, mails) {
  const nodeOptions = options.profile ? ['--cpu-prof', `--cpu-prof-dir=${options.profile}`] : [];
  const postern = await Postern.start({ nodeOptions });
  try {
    const used = () => [cpuSecondsOf(postern.process), cpuSecondsBelow(postern.process.pid)];
    const before = used();
    const { total } = await timeFirstSync(postern, dovecot.account('bench', user), mails);
    const [node, postgres] = used().map((now, at) => (now - before[at]).toFixed(1));
    const megabytes = megabytesOf(postern.process, 'VmHWM');
    console.log(
      `Postern: ${total.toFixed(1)} s; processor: Node ${node} s, PostgreSQL ${postgres} s; Node's peak ${megabytes.toFixed(0)} MB`,
    );
    const [{ blobs, rest }] = await postern.sql(`
      SELECT round(blobs / 1e6) AS blobs, round((pg_database_size(current_database()) - blobs) / 1e6) AS rest
      FROM pg_total_relation_size('blob_chunk') AS blobs`);
    console.log(`         On disk: blobs ${blobs} MB, and all other tables ${rest} MB`);
    const rebuild = options.profile ? 0 : await seconds(() => postern.rebuild());
    return { total, megabytes, rebuild };
  } finally {
    await postern.stop();
    rmSync(postern.dataDir, { recursive: true });
  }
}

/** Until its last whole batch can be searched, scaled up to all mails. That spares it the wait for the rest. */
async function timeBichon(dovecot, user, mails) {
  const bichon = await Bichon.start();
  try {
    const inWholeBatches = Math.floor(mails / BATCH) * BATCH;
    execFileSync('sync');
    const time = await seconds(async () => {
      await bichon.addAccount(dovecot, user);
      // Mails that share a Message-ID are one to it, so a batch may add a few less.
      while ((await bichon.search({}, 1)).total_items <= inWholeBatches - BATCH / 2) await sleep(100);
    });
    const total = (time * mails) / inWholeBatches;
    const { process } = bichon;
    console.log(
      `Bichon:  ${total.toFixed(1)} s; processor ${cpuSecondsOf(process).toFixed(1)} s; its peak ${megabytesOf(process, 'VmHWM').toFixed(0)} MB`,
    );
    return total;
  } finally {
    await bichon.stop();
  }
}

async function compare(dovecot, name) {
  const user = dovecot.newUser();
  const { mails, bytes } = MAILBOXES[name](dovecot, user);
  await warmUp(dovecot, user);
  console.log(`\n${name}: ${mails} mails, ${(bytes / 1e6).toFixed(0)} MB`);
  const [runs, ratios] = [[], []];
  for (let pair = 0; pair < Number(options.pairs); pair++) {
    runs.push(await timePostern(dovecot, user, mails));
    if (!options['no-peer']) ratios.push((await timeBichon(dovecot, user, mails)) / runs[pair].total);
  }
  if (ratios.length > 0) judge('Speed', percentile(ratios, 50), "times Bichon's", { least: 1 });
  judge("Node's highest peak", Math.max(...runs.map(({ megabytes }) => megabytes)), 'MB', { most: 500 });
  const rebuilds = runs.map(({ total, rebuild }) => rebuild / total);
  judge('A rebuild', percentile(rebuilds, 50), "times the first sync's time", { most: 1 });
}

// What a plain start gets.
process.env.POSTERN_POSTGRES_BIN ??= '';
requirePackages(['dovecot-imapd']);
await withScratch(async () => {
  const sent = Array.from({ length: COPIES }, (_, copy) => `mailbox Copy${copy} {\n special_use = \\Sent\n}`);
  const dovecot = await Dovecot.start({ settings: `namespace inbox {\n${sent.join('\n')}\n}\n` });
  try {
    for (const name of options.only.split(',')) await compare(dovecot, name);
  } finally {
    await dovecot.stop();
  }
});
