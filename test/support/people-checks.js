import { visibleRows } from './model.js';
import { FOLDERS } from './world.js';

/** The names are in no mail. Bob's address is shared, and Dora takes part in nothing. */
export const PEOPLE = [
  { name: 'Annabel Quill', addresses: ['ann@home.test', 'eve@network.test', 'never@seen.test'] },
  { name: 'Bertram Quill', addresses: ['bob@work.test'] },
  { name: 'Carla Quill', addresses: ['bob@work.test', '+12025550143'] },
  { name: 'Dora Quill', addresses: ['dora@seen.test'] },
];
export const seenOfPeople = { shown: 0, hiddenPeople: 0, hiddenAddresses: 0, refused: 0 };

/** `world.people` are `PEOPLE` with their ids. */
export async function checkPeople(get, { world, rules, access, contacts }) {
  const subjects = async (query) =>
    (await get('all', { ...query, folder: FOLDERS })).body.rows.map(({ subject }) => subject).sort();
  if (!contacts || access === 'count') {
    seenOfPeople.refused++;
    for (const query of [['people'], ['all', { person: world.people[0].id }], ['all/count', { person: 'none' }]])
      expect((await get(...query)).status).toBe(403);
    if (access === 'count') return;
    expect(JSON.stringify((await get('all', { folder: FOLDERS })).body)).not.toMatch(/Quill|person/);
    expect([await subjects({ participant: 'quill' }), await subjects({ participant: 'qiull', fuzzy: true })]).toEqual([
      [],
      [],
    ]);
    return;
  }

  const messages = world.accounts.flatMap((account) => account.messages);
  const visible = visibleRows(world.accounts, rules).map((row) =>
    messages.find(({ subject }) => subject === row.subject),
  );
  const withAny = (addresses) =>
    visible.filter(({ from, to }) => addresses.includes(from) || addresses.includes(to)).map(({ subject }) => subject);
  const shown = world.people
    .map((person) => ({ ...person, addresses: person.addresses.filter((each) => withAny([each]).length > 0) }))
    .filter(({ addresses }) => addresses.length > 0);
  seenOfPeople.shown += shown.length;
  seenOfPeople.hiddenPeople += world.people.length - 1 - shown.length;
  seenOfPeople.hiddenAddresses += Number(shown[0]?.name === PEOPLE[0].name && shown[0].addresses.length === 1);

  for (const query of [{}, { participant: 'qiull', fuzzy: true }])
    expect((await get('people', { ...query, total: true })).body).toMatchObject({ rows: shown, total: shown.length });
  for (const address of new Set(PEOPLE.flatMap(({ addresses }) => addresses))) {
    expect((await get('people', { participant: address })).body.rows).toEqual(
      shown.filter(({ addresses }) => addresses.includes(address)),
    );
  }
  for (const { id, name, addresses } of world.people) {
    expect([await subjects({ person: id }), await subjects({ participant: name })]).toEqual(
      Array(2).fill(withAny(addresses)),
    );
  }
  for (const { address, person } of (await get('all', { folder: FOLDERS })).body.rows.flatMap(({ from, to }) => [
    from,
    ...to,
  ])) {
    const holder = shown.find(({ addresses }) => addresses.includes(address));
    expect(person).toEqual(holder && { id: holder.id, name: holder.name });
  }
}

/** Phrases, slices and MCP. They name nobody whom the path `people` does not. */
export async function checkNamesIn(answersTo, get, { world }) {
  const { rows = [] } = (await get('people')).body;
  const shown = JSON.stringify(rows);
  for (const person of world.people) {
    const answers = JSON.stringify(await answersTo({ ...person, name: person.name.split(' ')[0] }));
    const hidden = world.people.flatMap(({ name, addresses }) => [
      name,
      ...addresses.filter((each) => /seen|^\+/.test(each)),
    ]);
    expect(hidden.filter((each) => answers.includes(each) && !shown.includes(each))).toEqual([]);
    if (shown.includes(person.name) && !world.accounts[1].private) expect(answers).toContain(person.name);
  }
}
