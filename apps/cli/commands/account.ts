import { InvalidArgumentError, Option, type Command } from 'commander';
import { addableKinds, addSetting, findKind } from './account-kinds.ts';
import { pause } from '#platform/timing';
import type { AccountView, TestReport } from '#sources/accounts';
import { Api, clientCommand, type ClientOptions } from '../api.ts';
import { CliError, plain, print, printJson, printTable, remark } from '../output.ts';
import { ProgressBar } from '../progress-bar.ts';
import { confirmErasure, readPassword } from '../prompt.ts';
import { repeated } from '../repeated.ts';
import { addAccount, signIn, type Wanted } from './new-account.ts';

type Fields = Partial<
  Pick<
    AccountView,
    | 'host'
    | 'port'
    | 'tls'
    | 'user'
    | 'address'
    | 'keep'
    | 'private'
    | 'pollSeconds'
    | 'pinnedCertificate'
    | 'smtp'
    | 'trustedAuthserv'
  >
> & {
  folderRole?: Record<string, string | null>;
  excludeFolder?: string[];
  alias?: string[];
  signature?: string;
};

const POLL_MS = 200;
const SYNC_WAIT_SECONDS = 240;

const pathOf = (name: string): string => `/v1/accounts/${encodeURIComponent(name)}`;

export function accountCommand(program: Command): void {
  const account = program.command('account').description('add, list, change and remove mail accounts');

  withFields(
    clientCommand(account, 'add [name]', 'add an account; what is missing is asked for, and a password always'),
  )
    .option('--kind <kind>', 'one of those that "postern account kinds" lists', 'imap')
    .option('--set <field=value>', "a setting of that kind's own; those that it needs are asked for", addSetting)
    .addOption(
      new Option('--sign-in <provider>', 'sign in there, in the place of a password').choices(['google', 'microsoft']),
    )
    .option('--mailbox <address>', 'with --kind graph: a shared mailbox, in the place of your own')
    .option('--no-wait', 'return at once, and do not follow the first sync')
    .addHelpText('after', '\nWithout a terminal, the password is read from standard input.')
    .action(add);

  clientCommand(account, 'kinds', 'list the kinds of account that can be added').action(
    async (options: ClientOptions) => {
      const items = await addableKinds(await Api.connect(options));
      if (options.json) printJson({ items, next: null });
      else
        printTable(
          ['kind', 'description'],
          items.map(({ kind, description }) => [kind, description]),
        );
    },
  );

  clientCommand(account, 'sign-in <name>', 'sign in again with Google or Microsoft').action(
    async (name: string, options: ClientOptions) =>
      show(await signIn(await Api.connect(options), { account: name }), options),
  );

  clientCommand(account, 'list', 'list the accounts and the state of their sync').action(
    async (options: ClientOptions) => {
      const answer = await (await Api.connect(options)).call<{ items: AccountView[] }>('GET', '/v1/accounts');
      if (options.json) printJson(answer);
      else printAccounts(answer.items);
    },
  );

  clientCommand(account, 'show <name>', "show an account's settings").action(
    async (name: string, options: ClientOptions) => {
      printJson(await (await Api.connect(options)).call('GET', pathOf(name)));
    },
  );

  withFields(clientCommand(account, 'edit <name>', 'change an account'))
    .option('--no-keep', 'follow removals on the server again')
    .option('--no-private', 'let wide rules cover it again')
    .option('--ask-password', 'set a new password, typed or from standard input')
    .action(async (name: string, options: ClientOptions & Fields & { askPassword?: boolean }) => {
      const api = await Api.connect(options);
      const { folderRoles } = await api.call<AccountView>('GET', pathOf(name));
      const password = options.askPassword ? await readPassword() : undefined;
      const edited = api.call<AccountView>('PATCH', pathOf(name), { ...bodyOf(options, folderRoles), password });
      show(await edited.catch(namePasswordFlag), options);
    });

  for (const [verb, paused] of [
    ['pause', true],
    ['resume', false],
  ] as const) {
    clientCommand(account, `${verb} <name>`, `${verb} an account's sync`).action(
      async (name: string, options: ClientOptions) => {
        show(await (await Api.connect(options)).call('PATCH', pathOf(name), { paused }), options);
      },
    );
  }

  clientCommand(account, 'sync <name>', 'pass over every folder now, and wait for it').action(sync);

  clientCommand(account, 'test <name>', 'try its login, a listing, one download and the login for sending').action(
    test,
  );

  clientCommand(account, 'check-sending <name>', 'log in as a send would, and send nothing').action(
    async (name: string, options: ClientOptions) => {
      await (await Api.connect(options)).call('POST', `${pathOf(name)}/check-sending`);
      if (options.json) printJson({ name, canSend: true });
      else print('The login for sending works.');
    },
  );

  clientCommand(account, 'remove <name>', "erase an account's mail from Postern; the mail server is not touched")
    .option('--yes', 'do not ask first')
    .action(async (name: string, options: ClientOptions & { yes?: boolean }) => {
      const api = await Api.connect(options);
      await api.call('GET', pathOf(name));
      if (!options.yes) await confirmErasure(`Erase all of "${name}" from Postern, kept mail too?`);
      await api.call('DELETE', pathOf(name));
      if (options.json) printJson({ name, erased: true });
      else print(`Erased "${name}".`);
    });
}

function smtpServer(text: string): AccountView['smtp'] {
  const [, secure, host, port] = /^smtp(s?):\/\/([^\s/:@]+)(?::(\d+))?\/?$/i.exec(text) ?? [];
  if (host === undefined) throw new InvalidArgumentError('Write it as smtps://host, or smtp://host:587.');
  return { host, port: Number(port ?? (secure ? 465 : 587)), tls: secure ? 'implicit' : 'starttls' };
}

function withFields(command: Command): Command {
  return command
    .option('--host <host>', 'the mail server (default: found from the address)')
    .option('--port <port>', 'its port (default: the usual one for the kind and the TLS mode)', wholeNumber)
    .addOption(
      new Option('--tls <mode>', '(default: implicit, or starttls on its usual port)').choices([
        'implicit',
        'starttls',
        'none',
      ]),
    )
    .option('--pinned-certificate <sha256>', "accept only the server's certificate with this fingerprint")
    .option('--user <login>', 'the login name')
    .option('--address <address>', "the account's own address, if the login name is not")
    .option('--alias <address>', 'a further address of yours; repeat for each, or give "" for none', repeated)
    .option('--signature <text>', 'what the console puts under a new mail')
    .option(
      '--smtp <url>',
      'the server to send through: smtps://host, or smtp://host for STARTTLS; a port may follow',
      smtpServer,
    )
    .option('--keep', 'keep mail that is removed from the server')
    .option('--private', 'let only rules that name this account cover it')
    .option('--trusted-authserv <name>', "your provider's name in Authentication-Results, or none to verify no mail")
    .option('--poll-seconds <seconds>', 'time between checks of the other folders (default: 60)', wholeNumber)
    .option('--exclude-folder <folder>', 'a folder not to sync; repeat for each, or give "" for none', repeated)
    .option(
      '--folder-role <folder=role>',
      'say that a folder is sent, drafts, archive, junk, trash or none',
      addFolderRole,
    );
}

async function add(
  name: string | undefined,
  options: ClientOptions & Fields & Wanted & { wait: boolean },
): Promise<void> {
  const api = await Api.connect(options);
  const driver = await findKind(api, options.kind);
  const added = await addAccount(api, driver, { ...options, name }, bodyOf(options, {}));
  if (!options.wait || !driver.capabilities.fetches) return show(added, options);
  remark(
    `Added "${added.name}". Its newest mail can be queried while the rest arrives; Ctrl-C leaves the sync running.`,
  );
  conclude(await followSync(api, added.name, ({ status }) => status !== 'syncing'), options);
}

async function sync(name: string, options: ClientOptions): Promise<void> {
  const api = await Api.connect(options);
  const pass = { ended: false, finished: false };
  const request = api
    .send('POST', `${pathOf(name)}/sync?wait=${SYNC_WAIT_SECONDS}`)
    .then(({ status }) => (pass.finished = status === 200))
    .finally(() => (pass.ended = true));
  const [account] = await Promise.all([followSync(api, name, () => pass.ended), request]);
  if (!pass.finished && account.status !== 'error')
    remark(`The pass has not ended after ${SYNC_WAIT_SECONDS} s. It goes on.`);
  conclude(await api.call('GET', pathOf(name)), options);
}

async function followSync(api: Api, name: string, isOver: (account: AccountView) => boolean): Promise<AccountView> {
  const bar = new ProgressBar('Syncing', 'messages');
  try {
    for (;;) {
      const account = await api.call<AccountView>('GET', pathOf(name));
      if (isOver(account)) return account;
      bar.show(account.progress);
      await pause(POLL_MS);
    }
  } finally {
    bar.clear();
  }
}

function conclude(account: AccountView, options: ClientOptions): void {
  show(account, options);
  if (account.status === 'error') process.exitCode = 1;
}

function show(account: AccountView, { json }: ClientOptions): void {
  if (json) printJson(account);
  else printAccounts([account]);
}

export function printAccounts(accounts: readonly AccountView[]): void {
  if (accounts.length === 0) return print('There is no account yet. Add one with "postern account add".');
  printTable(
    ['name', 'status', 'messages'],
    accounts.map(({ name, status, indexing, progress: { done, total } }) => [
      name,
      indexing > 0 ? `${status}, indexing ${indexing}` : status,
      done === total ? `${total}` : `${done} of ${total}`,
    ]),
  );
  for (const { name, error, note } of accounts) {
    for (const text of [error, note]) if (text) print(plain(`${name}: ${text}`));
  }
}

async function test(name: string, options: ClientOptions): Promise<void> {
  const report = await (await Api.connect(options)).call<TestReport>('POST', `${pathOf(name)}/test`);
  if (!report.passed) process.exitCode = 1;
  if (options.json) return printJson(report);
  for (const { step, outcome, detail } of report.steps) print(plain(`${step.padEnd(9)}${outcome.padEnd(8)}${detail}`));
}

function bodyOf(options: Fields, folderRoles: AccountView['folderRoles']): object {
  const { host, port, tls, user, address, keep, pollSeconds, pinnedCertificate, folderRole } = options;
  const roles = folderRole && { ...folderRoles, ...folderRole };
  return {
    host,
    port,
    tls,
    user,
    address,
    keep,
    pollSeconds,
    pinnedCertificate,
    smtp: options.smtp,
    aliases: options.alias?.filter(Boolean),
    signature: options.signature,
    private: options.private,
    trustedAuthserv: options.trustedAuthserv === 'none' ? null : options.trustedAuthserv,
    folderRoles: roles,
    excludedFolders: options.excludeFolder?.filter(Boolean),
  };
}

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

function addFolderRole(text: string, earlier: Fields['folderRole']): Fields['folderRole'] {
  const [, folder, role] = /^(.+)=(\w+)$/.exec(text) ?? [];
  if (!folder || !role) throw new InvalidArgumentError('Write it as Papierkorb=trash.');
  return { ...earlier, [folder]: role === 'none' ? null : role };
}

function namePasswordFlag(error: unknown): never {
  const wantsPassword = error instanceof CliError && error.message.startsWith('password: give it');
  throw wantsPassword ? new CliError(`${error.message} Add --ask-password.`) : error;
}
