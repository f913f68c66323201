import fc from 'fast-check';
import { multipart } from './mail.js';
import { RULE_SEARCHES, withTerms } from './model.js';

export const FOLDERS = ['INBOX', 'Work', 'Sent', 'Trash'];
const ME = 'me@home.test';
const PEOPLE = [ME, 'ann@home.test', 'bob@work.test', 'eve@network.test'];
const CODE = '\n\nYour login code is 482913';
const PROVIDER = 'mx.home.test';
const DAY_MS = 24 * 3600_000;

const placesIn = (most) =>
  fc.uniqueArray(fc.record({ folder: fc.constantFrom(...FOLDERS), read: fc.boolean(), flagged: fc.boolean() }), {
    selector: ({ folder }) => folder,
    maxLength: most,
  });

const MESSAGE = {
  from: fc.constantFrom(...PEOPLE),
  to: fc.constantFrom(...PEOPLE),
  days: fc.constantFrom(1, 20, 100),
  topic: fc.constantFrom('red', 'blue'),
  verified: fc.constantFrom('by the provider', 'by the provider', 'by its sender', undefined),
  repliesTo: fc.option(fc.nat(3), { nil: undefined, freq: 3 }),
};
export const anyMessage = fc.record({ ...MESSAGE, places: placesIn(3) });
export const anyMessageOrSecret = fc.record({
  ...MESSAGE,
  secret: fc.constantFrom(false, false, false, true),
  places: placesIn(3),
});

const TARGET = { account: fc.nat(1), message: fc.nat(99) };
/** Puts some message somewhere else, or nowhere. */
export const anyEdit = fc.record({ ...TARGET, places: placesIn(2) });
/** With `corrects`, the owner first reverses the message's verdict. */
export const anyEditOrCorrection = fc.record({ ...TARGET, corrects: fc.boolean(), places: placesIn(2) });

const sometimes = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
export const anyFilters = fc.constantFrom('', '', '', '/in', '/out', '/read', '/unread', '/in/unread');
const seldom = (arbitrary) => fc.oneof({ weight: 5, arbitrary: fc.constant(undefined) }, arbitrary);
const somePeople = fc.subarray([...PEOPLE, '@home.test', '@work.test'], { minLength: 1, maxLength: 3 });
const CONDITIONS = {
  participants: somePeople,
  from: somePeople,
  since: fc.constantFrom('P7D', 'P30D'),
  until: fc.constantFrom('P3D', 'P50D'),
  verified: fc.boolean(),
  q: fc.constantFrom(...Object.keys(RULE_SEARCHES)),
};
const anyPath = (filters) =>
  fc
    .tuple(fc.constantFrom('all', 'all', 'mail/-', 'mail/one', 'mail/one', 'mail/two', 'sms'), filters)
    .map((parts) => parts.join(''));
const someFolders = (maxLength) => fc.subarray(FOLDERS, { minLength: 1, maxLength });
const anyCondition = fc.oneof(...Object.entries(CONDITIONS).map(([name, value]) => fc.record({ [name]: value })));
const merged = (...parts) => fc.tuple(...parts).map((each) => Object.assign({}, ...each));

export const anyRules = fc.array(
  merged(
    fc.record({ path: anyPath(anyFilters), folders: sometimes(someFolders(4)) }),
    sometimes(anyCondition),
    seldom(anyCondition),
  ),
  { minLength: 1, maxLength: 3 },
);
const anyException = merged(
  fc.record({ path: anyPath(fc.oneof(fc.constant(''), anyFilters)) }),
  fc.oneof(anyCondition, fc.record({ folders: someFolders(1) })),
  seldom(anyCondition),
);
export const anyExceptions = sometimes(fc.array(anyException, { minLength: 1, maxLength: 2 }));

/** Rules with exceptions and `secrets`. */
export const anyTerms = fc
  .tuple(anyRules, fc.record({ secrets: fc.constantFrom(undefined, 'show', 'hide', 'hide'), except: anyExceptions }))
  .map(([rules, terms]) => withTerms(rules, terms));

let worlds = 0;

/** A new user with the accounts "one" and "two" on a real server, and the same in memory for the model. */
export class World {
  accounts = [];

  static async create(postern, dovecot, messageLists, isPrivate) {
    const world = Object.assign(new World(), { postern, token: await postern.newUser(`person${++worlds}`) });
    for (const [index, name] of ['one', 'two'].entries()) {
      const user = dovecot.newUser();
      const account = {
        name,
        address: ME,
        private: index === 1 && isPrivate,
        messages: [],
        client: await dovecot.connect(user),
      };
      for (const folder of FOLDERS.slice(1)) await account.client.mailboxCreate(folder);
      for (const [number, { repliesTo, places, repeats, ...fields }] of messageLists[index].entries()) {
        const parent = repliesTo === undefined ? undefined : account.messages.at(-1 - (repliesTo >> 1))?.subject;
        const message = {
          subject: `w${worlds}${name}${String(number).padStart(2, '0')}`,
          parent,
          ...fields,
          places: [],
        };
        const headers = { 'In-Reply-To': parent && `<${parent}@x>`, 'Authentication-Results': resultsFor(fields) };
        const parts = [
          { type: 'text/plain', content: 'common' },
          {
            type: 'text/plain',
            name: `${fields.topic} a.txt`,
            content: `${message.subject} enclosed${fields.secret ? CODE : ''}`,
          },
        ];
        message.raw = multipart(parts, {
          ...fields,
          subject: message.subject,
          messageId: `<${message.subject}@x>`,
          headers,
        });
        if (repeats) Object.assign(message, repeatOf(world.accounts[0].messages[number], repeats));
        message.receivedAt = new Date(Date.now() - fields.days * DAY_MS);
        account.messages.push(message);
        await place(account, message, places);
      }
      world.accounts.push(account);
      const settings = { address: ME, private: account.private, trustedAuthserv: PROVIDER };
      await world.call('POST', '/v1/accounts', dovecot.account(name, user, settings));
    }
    await world.sync();
    return world;
  }

  call(method, path, body) {
    return this.postern.call(method, path, body, this.token);
  }

  async edit({ account: index, message, places }) {
    const account = this.accounts[index];
    await place(account, account.messages[message % account.messages.length], places);
  }

  async correct(message, id) {
    message.secret = !message.secret;
    await this.call('PATCH', `/v1/content/messages/${id}`, { secret: message.secret });
  }

  async sync(accounts = this.accounts) {
    for (const { name } of accounts) {
      const { status } = await this.postern.request('POST', `/v1/accounts/${name}/sync?wait=60`, { token: this.token });
      if (status !== 200) throw new Error(`The pass did not end.\n${this.postern.output.slice(-2000)}`);
    }
  }

  grant(rules, access, contacts) {
    return this.call('POST', '/v1/grants', {
      app: 'Model',
      rules,
      access,
      contacts,
      secrets: rules.secrets,
      except: rules.except,
    });
  }

  /** The accounts stay in Postern, paused, as another user's mail that must never show. */
  async leave() {
    for (const { name, client } of this.accounts) {
      client.close();
      await this.call('PATCH', `/v1/accounts/${name}`, { paused: true });
    }
  }
}

/** A sender's own header lies below the provider's. */
function resultsFor({ verified, from }) {
  const says = (outcome) => `${PROVIDER}; dmarc=${outcome} header.from=${from.split('@')[1]}`;
  return verified === 'by its sender'
    ? `${says('fail')}\r\nAuthentication-Results: ${says('pass')}`
    : verified && says('pass');
}

/** The same mail as it reaches another account: as a `copy`, or as a `forgery` whose file has another name. */
function repeatOf({ subject, parent, from, to, topic, verified, raw }, kind) {
  const isForged = kind === 'forgery';
  const text = `Received: by another.test\r\n${raw}`;
  return {
    subject,
    parent,
    from,
    to,
    topic,
    verified,
    isForged,
    raw: Buffer.from(isForged ? text.replace('a.txt', 'b.txt') : text),
  };
}

async function place({ client }, message, places) {
  const flagsOf = ({ read, flagged }) => [...(read ? ['\\Seen'] : []), ...(flagged ? ['\\Flagged'] : [])];
  const placed = [];
  for (const wanted of places) {
    const uid = message.places.find(({ folder }) => folder === wanted.folder)?.uid;
    if (uid) {
      await client.mailboxOpen(wanted.folder);
      await client.messageFlagsSet([uid], flagsOf(wanted), { uid: true });
    }
    placed.push({
      ...wanted,
      uid: uid ?? (await client.append(wanted.folder, message.raw, flagsOf(wanted), message.receivedAt)).uid,
    });
  }
  for (const { folder, uid } of message.places.filter((old) => !places.some((each) => each.folder === old.folder))) {
    await client.mailboxOpen(folder);
    await client.messageDelete([uid], { uid: true });
  }
  message.places = placed;
}
