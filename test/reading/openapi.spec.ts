import { z } from 'zod';
import { freshDatabase } from '../support/database.js';
import { importFile } from '../support/files.js';
import { bytesOf, mail, multipart } from '../support/mail.js';
import { Postern } from '../support/postern.js';
import { eventually } from '../support/wait.js';

const MAILS = [
  mail({ cc: 'Ann <ann@example.org>', bcc: 'bob@example.org' }),
  mail({ from: null, to: null, subject: null, messageId: null, date: null }),
  multipart(
    [
      { type: 'text/html', content: '<img src="cid:logo">' },
      { type: 'image/png', content: 'png', headers: ['Content-ID: <logo>'] },
      { type: 'text/csv', name: 'q3.csv', content: 'a,b' },
    ],
    { subtype: 'related' },
  ),
];

let postern, document, stateWhenEmpty, everyColumn, groupColumns;

/** A validator made from the document that is served, and not from the schemas behind it. */
function validatorOf(route) {
  const { schema } = document.paths[route].get.responses[200].content['application/json'];
  const text = JSON.stringify({ ...schema, definitions: document.components.schemas });
  const whole = JSON.parse(text.replaceAll('#/components/schemas/', '#/definitions/'));
  return z.fromJSONSchema(whole, { defaultTarget: 'openapi-3.0', registry: z.registry() });
}

const faultsOf = (route, answer) => validatorOf(route).safeParse(answer).error?.issues ?? [];

beforeAll(async () => {
  postern = await Postern.start({ env: { POSTERN_DATABASE_URL: await freshDatabase() } });
  document = await postern.call('GET', '/openapi.json');
  const described = Object.entries(document.components.schemas.Message.properties);
  const columnsThat = (needGroup) =>
    described.flatMap(([name, { description = '' }]) => (description.includes('`group=') === needGroup ? name : []));
  [everyColumn, groupColumns] = [columnsThat(false).join(), columnsThat(true).join()];
  stateWhenEmpty = (await postern.query('all')).state;

  await postern.call('POST', '/v1/accounts', { name: 'old', kind: 'archive' });
  const separator = bytesOf('From sender@example.org Mon Jan  1 00:00:00 2024');
  await importFile(postern, { account: 'old' }, Buffer.concat(MAILS.flatMap((each) => [separator, each, bytesOf('')])));
  const phone = await postern.call('POST', '/v1/devices', { name: 'Pocket' });
  const messages = ['in', 'out'].map((direction) => ({ direction, address: '+12025550143', text: direction }));
  await postern.call('POST', '/v1/ingest/sms', { messages }, phone.token);
  await eventually(async () => (await postern.count('all')) === 5);
});
afterAll(() => postern.stop());

describe('the OpenAPI document', () => {
  it('has what a generated client needs: downloads as bytes, and null among the values that may be null', () => {
    const nullable = [];
    JSON.stringify(document, (_, node) => (node?.nullable === true && node.enum && nullable.push(node.enum), node));

    expect(new Set(nullable.map((values) => values.includes(null)))).toEqual(new Set([true]));
    for (const part of ['raw', 'attachments/{n}']) {
      const { content } = document.paths[`/v1/content/messages/{id}/${part}`].get.responses[200];
      expect(content['application/octet-stream'].schema.format).toBe('binary');
    }
  });

  it.each(['all', 'all/count', 'accounts', 'folders/old', 'folders/sms'])(
    'describes the answer at %s',
    async (path) => {
      const answer = await postern.query(path);

      expect(answer.count ?? answer.rows.length).toBeGreaterThan(0);
      expect(faultsOf('/v1/content/{path}', answer)).toEqual([]);
    },
  );

  it('describes every column of a message, with and without a value', async () => {
    const page = await postern.query('all', { columns: everyColumn, total: true });
    const whole = await postern.query(`messages/${page.rows[0].id}`);

    expect(Object.keys(whole.rows[0]).sort()).toEqual(everyColumn.split(',').sort());
    expect(page.rows).toContainEqual(expect.objectContaining({ from: null, subject: null, html: null }));
    expect(page.rows.flatMap((row) => row.attachments)).toContainEqual(expect.objectContaining({ contentId: 'logo' }));
    expect(faultsOf('/v1/content/{path}', page)).toEqual([]);
    expect(faultsOf('/c/{hash}/{path}', whole)).toEqual([]);
  });

  it('describes the columns of a group', async () => {
    const page = await postern.query('all', { group: 'thread,copy', columns: groupColumns });

    expect(page.rows).toContainEqual({ threadCount: 2, threadUnread: expect.any(Number), copies: [] });
    expect(faultsOf('/v1/content/{path}', page)).toEqual([]);
  });

  it('describes changes to rows and to a count', async () => {
    const rows = await postern.call('GET', `/v1/changes/all?since=${stateWhenEmpty}&columns=${everyColumn}`);
    const count = await postern.call('GET', `/v1/changes/all/count?since=${stateWhenEmpty}`);

    expect([rows.changes.length, count.changes]).toEqual([5, [{ count: 5 }]]);
    expect(faultsOf('/v1/changes/{path}', rows)).toEqual([]);
    expect(faultsOf('/v1/changes/{path}', count)).toEqual([]);
  });

  it.each([{ size: '12' }, { direction: 'sideways' }, { id: null }, { from: { name: 'Ann' } }, { colour: 'red' }])(
    'does not fit a message with %j',
    async (wrong) => {
      const page = await postern.query('all');

      expect(faultsOf('/v1/content/{path}', { ...page, rows: [{ ...page.rows[0], ...wrong }] })).not.toEqual([]);
    },
  );
});
