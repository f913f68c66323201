import { randomBytes } from 'node:crypto';
import PostalMime from 'postal-mime';
import { GraphError } from '../support/graph/mailbox.js';
import { HANG_UP, throttled } from '../support/graph/server.js';
import { useGraph } from '../support/graph/use-graph.js';
import { mail } from '../support/mail.js';
import { SmtpClient } from '../support/submission.js';
import { eventually } from '../support/wait.js';

const SEND = 'POST /sendMail';

let postern, graph, person, mailbox, message, path;
useGraph((parts) => ({ postern, graph, person, mailbox } = parts));
beforeEach(async () => {
  message = person.append('INBOX', mail(), [], { categories: ['Red category', 'Grün'] });
  await person.connect();
  path = `messages/${(await rows('id'))[0].id}`;
});

const rows = (columns) => postern.everyRow(person.name, { columns });
const outcomeOf = async (...write) => postern.outcome(await postern.submit(...write));
const send = (fields) =>
  outcomeOf('POST', `mail/${person.name}/out`, { to: ['ann@example.org'], subject: 'Hi', ...fields });
const once = (route, error) => {
  let isDue = true;
  return (request) => request.route === route && isDue && !(isDue = false) && Promise.reject(error);
};

describe('an edit', () => {
  it('has keywords be categories, and leaves those that Postern has not seen yet', async () => {
    expect(await rows('keywords')).toEqual([{ keywords: ['Gr=C3=BCn', 'Red_category'] }]);
    mailbox.update(message, { categories: [...message.categories, 'Just added'] });

    await postern.carryOut('PATCH', path, { addKeywords: ['To_do'], removeKeywords: ['Red_category'], flagged: true });

    expect(message).toMatchObject({ categories: ['Grün', 'Just added', 'To do'], flag: { flagStatus: 'flagged' } });
    expect(await rows('keywords')).toEqual([{ keywords: ['Gr=C3=BCn', 'Just_added', 'To_do'] }]);
  });

  it("does not fetch back what the owner has just moved out of the grant's sight", async () => {
    for (const name of ['Private', 'Work']) person.create(name);
    await postern.sync(person.name);
    const terms = {
      rules: [{ path: `mail/${person.name}` }],
      except: [{ path: 'all', folders: ['Private'] }],
      actions: ['move'],
    };
    const { hash: token } = await postern.call('POST', '/v1/grants', { app: 'A', access: 'headers', ...terms });
    mailbox.update(message, { folder: person.folder('Private') });

    const command = await postern.outcome(await postern.submit('PATCH', path, { folder: 'Work' }, { token }), token);

    expect([command.status, message.folder.displayName]).toEqual(['failed', 'Private']);
  });

  it('of many messages goes in batches, through throttling and a lost answer', async () => {
    for (let at = 0; at < 45; at++) person.append('INBOX', mail());
    await postern.sync(person.name);
    Object.assign(graph, { rates: { throttle: 0.1 }, after: once('POST /messages/:/move', HANG_UP) });

    await postern.carryOut('DELETE', `mail/${person.name}/in?expect=46`);

    expect(mailbox.messagesIn(mailbox.folder('deleteditems'))).toHaveLength(46);
    expect(graph.requests.filter(({ route, isInBatch }) => route.endsWith('/move') && !isInBatch)).toEqual([]);
    expect(new Set((await rows('folders')).flatMap(({ folders }) => folders))).toEqual(new Set(['Deleted Items']));
  });

  it('makes, renames and deletes a folder, but none that has got mail meanwhile', async () => {
    const change = async (method, name, body) => {
      const route = `/v1/accounts/${person.name}/folders${name && `/${encodeURIComponent(name)}`}`;
      return postern.outcome(await postern.call(method, route, body));
    };
    await change('POST', '', { name: 'Work/Old' });
    await change('PATCH', 'Work/Old', { name: 'New' });
    expect(person.folders()).toEqual(expect.arrayContaining(['New', 'Work']));

    person.append('New', mail());
    const [full, empty] = [await change('DELETE', 'New'), await change('DELETE', 'Work')];

    expect([full.status, empty.status, person.folder('Work'), mailbox.messages.size]).toEqual([
      'failed',
      'done',
      undefined,
      2,
    ]);
  });

  it('leaves a draft that the owner has just changed in Outlook', async () => {
    const drafts = () => mailbox.messagesIn(mailbox.folder('drafts'));
    const { id } = await postern.call('POST', '/v1/drafts', { account: person.name, text: 'Mine' });
    await eventually(async () => expect(await rows('id')).toHaveLength(2));
    mailbox.update(drafts()[0], { raw: mail({ subject: 'Changed' }) });

    await postern.call('DELETE', `/v1/drafts/${id}`);

    await eventually(async () => expect(await rows('subject')).toContainEqual({ subject: 'Changed' }));
    await eventually(async () => expect(await postern.sql('SELECT FROM draft_copy')).toEqual([]));
    expect(drafts()).toHaveLength(1);
  });
});

describe('a send', () => {
  it('reaches its blind recipients too, and marks the original as answered for good', async () => {
    const command = await send({ cc: ['cy@example.org'], bcc: ['bob@example.org'], inReplyTo: path.slice(9) });
    const answered = async () => (await postern.rows(path, { columns: 'answered' }))[0].answered;
    await eventually(answered);
    mailbox.update(message, { isRead: true, folder: mailbox.folder('junkemail') });
    await postern.sync(person.name);

    expect([command.status, await answered()]).toEqual(['done', true]);
    expect(mailbox.sent).toMatchObject([{ recipients: ['ann@example.org', 'cy@example.org', 'bob@example.org'] }]);
  });

  it.each([
    ['no answer', 'after', HANG_UP, 'unknown', 1],
    ["a gateway's timeout", 'after', new GraphError(504, 'UnknownError'), 'unknown', 1],
    ['a refusal', 'before', new GraphError(403, 'ErrorSendAsDenied'), 'failed', 0],
    ['throttling', 'before', throttled(0), 'done', 1],
    ['a withdrawn token', 'before', new GraphError(401, 'InvalidAuthenticationToken'), 'done', 1],
  ])('that meets %s is never sent twice', async (_title, when, error, status, sent) => {
    graph[when] = once(SEND, error);

    const command = await send();
    await postern.sync(person.name);

    expect([command.status, mailbox.sent.length, (await rows('id')).length]).toEqual([status, sent, 1 + sent]);
  });

  it('waits out a connection that breaks before the mail goes', async () => {
    graph.before = once('GET /mailFolders/:', HANG_UP);

    expect([(await send()).status, mailbox.sent.length]).toEqual(['done', 1]);
  });

  it('is refused if its headers name someone who is no recipient, since Graph has no envelope', async () => {
    const terms = { rules: [{ path: `mail/${person.name}` }], actions: ['send'] };
    const { hash } = await postern.call('POST', '/v1/grants', { app: 'A', access: 'content', ...terms });
    const client = await SmtpClient.logIn(
      (await postern.call('GET', '/v1/mail-ports')).smtp[0].port,
      person.name,
      hash,
    );

    const replies = [];
    for (const headers of [{ Cc: 'eve@example.org' }, { 'Resent-To': 'eve@example.org' }, {}])
      replies.push(
        await client.send(
          person.name,
          ['ann@example.org'],
          mail({ from: person.name, to: 'ANN@example.org', headers }),
        ),
      );
    client.close();
    expect(replies).toEqual(Array(3).fill(expect.stringMatching(/^250/)));

    await eventually(async () => {
      const { items } = await postern.call('GET', '/v1/commands', undefined, hash);
      expect(items.map(({ status }) => status).sort()).toEqual(['done', 'failed', 'failed']);
    });
    expect(mailbox.sent).toMatchObject([{ recipients: ['ANN@example.org'] }]);
  });

  describe('that is too large for one request', () => {
    const files = [100, 3_300_000].map((size) => ({ name: `${size}.bin`, content: randomBytes(size) }));
    const attachments = files.map(({ name, content }) => ({ name, content: content.toString('base64') }));

    it('goes as a draft to which its files are added', async () => {
      const command = await send({ text: 'See the files.', bcc: ['bob@example.org'], attachments });

      const [{ raw, recipients, files: sent }, ...others] = mailbox.sent;
      expect([command.status, others, recipients]).toEqual(['done', [], ['ann@example.org', 'bob@example.org']]);
      expect(await PostalMime.parse(raw)).toMatchObject({
        text: expect.stringContaining('See the files.'),
        attachments: [],
      });
      expect(sent.map(({ name, content }, at) => name === files[at].name && content.equals(files[at].content))).toEqual(
        [true, true],
      );
    });

    it('leaves no draft behind if it is refused', async () => {
      graph.before = once(
        'POST /messages/:/attachments/createUploadSession',
        new GraphError(400, 'ErrorMessageSizeExceeded'),
      );

      expect(await send({ text: 'x', attachments })).toMatchObject({ status: 'failed' });
      expect(await send({ text: 'Too long. '.repeat(300_000) })).toMatchObject({
        error: expect.stringContaining('2.9 MB'),
      });
      expect([mailbox.sent, mailbox.messages.size]).toEqual([[], 1]);
    });
  });
});
