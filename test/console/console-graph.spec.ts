import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { launchBrowser } from '../support/browser.js';
import { Visitor } from '../support/console.js';
import { freshDatabase } from '../support/database.js';
import { OutlookPerson } from '../support/graph/person.js';
import { GraphStandIn } from '../support/graph/server.js';
import { mail } from '../support/mail.js';
import { startPop3Dovecot } from '../support/pop3-dovecot.js';
import { MAIN, Postern } from '../support/postern.js';
import { refusal, Smtp } from '../support/smtp.js';
import { eventually } from '../support/wait.js';

const BUTTON = 'Microsoft 365 at work, by Graph';

let graph, dovecot, postern, browser, visitor, person, token;

beforeAll(async () => {
  [graph, browser] = await Promise.all([GraphStandIn.start(), launchBrowser()]);
  const passdb = graph.signIns.dovecotPassdb();
  dovecot = await startPop3Dovecot({ certificateFor: 'IP:127.0.0.1', settings: passdb });
  const env = { ...graph.env, POSTERN_MICROSOFT_MAIL_HOST: '127.0.0.1', POSTERN_ALLOW_PRIVATE_HOSTS: '127.0.0.0/8' };
  Object.assign(env, { POSTERN_DATABASE_URL: await freshDatabase(), NODE_EXTRA_CA_CERTS: dovecot.certificate });
  postern = await Postern.start({ ownProcess: true, env });
  visitor = await Visitor.start(browser, postern);
  token = await postern.newUser('ann');
});
afterAll(async () => {
  await Promise.all([browser.close(), postern.stop(), dovecot.stop()]);
  await graph.stop();
});
beforeEach(async () => {
  person = OutlookPerson.open(postern, graph);
  person.append('INBOX', mail({ subject: 'From the office' }));
  Object.assign(graph.signIns, { claims: { email: person.name }, tamper: () => undefined });
  await visitor.arrive(token);
});
afterEach(async () => expect(await visitor.leave()).toEqual([]));

async function signInByImap(fields) {
  const request = { provider: 'microsoft', port: dovecot.tlsPort, ...fields };
  await visitor.page.goto((await postern.call('POST', '/v1/sign-ins', request, token)).url);
}

async function addByGraph(fields = {}) {
  await visitor.button(BUTTON).click();
  await visitor.fill(fields);
  await visitor.page.getByRole('dialog').getByRole('button', { name: 'Sign in' }).click();
  await visitor.link('Read its mail').click();
  await visitor.listShows('From the office');
}

it('offers Graph for a work account, and for a shared mailbox, which can then send', async () => {
  const delegate = graph.newMailbox().address;
  person.mailbox.delegates.push(delegate);
  graph.signIns.claims = { email: delegate };
  await visitor.page.goto('/sources/add');

  await addByGraph({ 'Shared mailbox': person.name });

  await visitor.page.goto(`/sources/account?name=${person.name}`);
  await visitor.sees(`Microsoft Graph, shared with ${delegate}`);
  expect(await visitor.page.getByText('without the right to send').count()).toBe(0);
});

it('suggests Graph where IMAP refuses a good sign-in', async () => {
  graph.signIns.tamper = ({ body }) => graph.signIns.active.delete(body.access_token);
  await signInByImap();
  await visitor.sees('Check that IMAP is on');
  graph.signIns.tamper = () => undefined;

  await addByGraph();
});

it('suggests Graph where SMTP is switched off', async () => {
  const smtp = await Smtp.start({
    key: readFileSync(join(dovecot.folder, 'key.pem')),
    cert: readFileSync(dovecot.certificate),
  });
  smtp.at = (step) => {
    if (step === 'auth')
      throw refusal(535, '5.7.139 Authentication unsuccessful, SmtpClientAuthentication is disabled for the Tenant.');
  };
  await signInByImap({ name: 'by IMAP', smtpPort: smtp.port });
  await visitor.sees('You are signed in');
  await visitor.page.goto('/sources/account?name=by IMAP');

  await visitor.button('Test sending').click();
  await visitor.sees('Authenticated SMTP').finally(() => smtp.stop());

  await visitor.button(BUTTON).click();
  await visitor.sees('works where IMAP or SMTP is switched off');
});

it('adds and tests such an account in the terminal too', async () => {
  const run = async (args, answer) => {
    const cli = spawn(process.execPath, [MAIN, 'account', ...args, '--data-dir', postern.dataDir], { env: {} });
    let output = '';
    for (const stream of [cli.stdout, cli.stderr]) stream.on('data', (text) => (output += text));
    cli.stdin.end(await answer?.(() => output));
    return [(await once(cli, 'close'))[0], output];
  };
  const consent = async (output) => {
    const { headers } = await fetch(await eventually(() => /(http:\S+)\n/.exec(output())[1]), { redirect: 'manual' });
    return `${headers.get('location')}\n`;
  };

  expect(await run(['add', 'work', '--kind', 'graph'], consent)).toEqual([0, expect.stringMatching(/work +live +1/)]);
  const [status, report] = await run(['test', 'work']);

  expect([status, report.match(/passed/g).length, /office|firm\.test/.test(report)]).toEqual([0, 4, false]);
});
