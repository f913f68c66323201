// What a person's messages cost beside the plain list. See docs/performance.md.
import { parseArgs } from 'node:util';
import { inTurns, judge, seconds, withDovecot } from './harness.js';
import { LARGE_MAILBOX_OPTIONS, LargeMailbox } from './large-mailbox.js';

const { values: options } = parseArgs({ options: LARGE_MAILBOX_OPTIONS });

const PEOPLE = 10_000;
const ROUNDS = 31;
/** Senders by how often they write: the first, and those at these places after it. */
const RANKS = [0, 10, 100, 300];

/** The corpus's own senders, each with a number, and then their first and last names in other pairs. */
function peopleFrom(senders) {
  const words = senders.map(({ name }) => name.split(' '));
  return Array.from({ length: PEOPLE }, (_, at) => ({
    name:
      senders[at]?.name ??
      `${words[at % words.length][0]} ${words[(7 * at + Math.floor(at / words.length)) % words.length][1]}`,
    address: senders[at]?.address ?? `person${at}@bench.test`,
    number: `+1202${2000000 + at}`,
  }));
}

const misspelt = (name) => name.replace(/(.)(.)(.)$/, '$2$1$3');

await withDovecot([], async (dovecot) => {
  const { postern, mails } = await LargeMailbox.open(dovecot, options);
  try {
    const senders = await postern.sql(`
      SELECT sender AS address, mode() WITHIN GROUP (ORDER BY participants -> 'from' ->> 'name') AS name, count(*) AS mails
      FROM projection.message WHERE participants -> 'from' ->> 'name' ~ '^[A-Z][a-z]{2,} [A-Z][a-z]{3,}$' GROUP BY 1 ORDER BY 3 DESC, 1`);
    const body = peopleFrom(senders)
      .map((each) => `BEGIN:VCARD\nFN:${each.name}\nEMAIL:${each.address}\nTEL:${each.number}\nEND:VCARD\n`)
      .join('');
    const importing = await seconds(() => postern.fetch('/v1/people/import', { method: 'POST', body }));
    const { items } = await postern.call('GET', '/v1/people');
    console.log(`${items.length} people, imported in ${importing.toFixed(1)} s, and ${mails} messages`);

    for (const rank of RANKS) {
      const { name, address } = senders[rank];
      const person = items.find(({ addresses }) => addresses.includes(address)).id;
      const fuzzy = { participant: misspelt(name), fuzzy: true };
      const queries = [['all'], ['all', { person }], ['people', fuzzy], ['all', fuzzy]];
      for (const query of queries.slice(1)) {
        if ((await postern.query(...query)).rows.length === 0) throw new Error(`Nothing for ${JSON.stringify(query)}`);
      }
      const [plain, ...times] = await inTurns(
        ROUNDS,
        queries.map((query) => () => postern.query(...query)),
      );
      console.log(
        `\nA person with ${await postern.count('all', { person })} messages. The plain list takes ${plain.toFixed(1)} ms.`,
      );
      judge('Their newest 50', times[0] / plain, 'times that', { most: 2 });
      judge('Who a misspelt name is', times[1] / plain, 'times that', { most: 5 });
      judge('The newest 50 of a misspelt name', times[2] / plain, 'times that', { most: 5 });
    }
  } finally {
    await postern.stop();
  }
});
