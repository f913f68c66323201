import { Option, type Command } from 'commander';
import type { AuditView, GrantView } from '#access';
import { ACCESS_LEVELS, ACTIONS, SECRETS, type Action, type Rule, type WriteLimits } from '#model/grants';
import type { MailPortsView } from '../../gateway/mail-ports/mail-ports.ts';
import { describePorts } from '../mail-ports.ts';
import { Api, clientCommand, type ClientOptions } from '../api.ts';
import { CliError, print, printJson, printTable, remark } from '../output.ts';
import { repeated } from '../repeated.ts';

interface AddOptions extends ClientOptions {
  access: string;
  action?: string[];
  folder?: string[];
  participant?: string[];
  from?: string[];
  since?: string;
  until?: string;
  search?: string;
  verified?: boolean;
  exceptPath?: string[];
  exceptFolder?: string[];
  exceptParticipant?: string[];
  exceptSearch?: string[];
  secrets?: string;
  contacts?: boolean;
  sendTo?: string[];
  sendsPerDay?: string;
  confirm?: string[];
  expires?: string;
}

/** What to type into a mail program. A server of release 0.1.0 has no such ports. */
async function mailSettingsOf(api: Api, { id, access, actions }: GrantView): Promise<string[]> {
  const view = await api.call<MailPortsView>('GET', '/v1/mail-ports').catch(() => undefined);
  const protocols = actions.includes('send') ? (['imap', 'smtp'] as const) : (['imap'] as const);
  const ports = view && access !== 'count' ? protocols.flatMap((protocol) => describePorts(view, protocol) ?? []) : [];
  if (ports.length === 0) return [];
  // Through a view, so that the app's own audit trail starts empty.
  const { token } = await api.call<{ token: string }>('POST', '/v1/views', { grant: id });
  const { rows } = await new Api(api.url, token).call<{ rows: { name: string }[] }>('GET', '/v1/content/accounts');
  const names = rows.map(({ name }) => `"${name}"`).join(' or ') || "an account's name";
  return [`A mail program finds ${ports.join(', and ')}.`, `Its user name is ${names}, and its password is the hash.`];
}

export function grantCommand(program: Command): void {
  const grant = program.command('grant').description('give apps access, and take it back');

  clientCommand(
    grant,
    'add <app> <paths...>',
    'grant an app some paths, such as mail/work or all/unread, and print its hash',
  )
    .addOption(new Option('--access <level>', 'what it sees of a message').choices(ACCESS_LEVELS).default('content'))
    .option('--action <action>', `let it also do one of ${ACTIONS.join(', ')}; repeat for several`, repeated)
    .option('--folder <name>', 'only this folder; repeat for several', repeated)
    .option(
      '--participant <address>',
      'only messages with this address, number or @domain; repeat for several',
      repeated,
    )
    .option('--from <address>', 'only messages from this address, number or @domain; repeat for several', repeated)
    .option('--since <time>', 'only mail received since a time, or within a duration such as P30D')
    .option('--until <time>', 'only mail received before a time, or longer ago than a duration')
    .option('-q, --search <words>', 'only messages that this search finds')
    .option('--verified', "only mail whose sender's domain your provider vouches for")
    .option('--except-path <path>', 'hide all under this path; repeat for several', repeated)
    .option('--except-folder <name>', 'hide all that lies in this folder; repeat for several', repeated)
    .option(
      '--except-participant <address>',
      'hide all with this address, number or @domain; repeat for several',
      repeated,
    )
    .option('--except-search <words>', 'hide all that this search finds; repeat for several', repeated)
    .addOption(new Option('--secrets <choice>', 'whether it sees one-time codes and sign-in links').choices(SECRETS))
    .option('--contacts', 'show it your names for the people in its messages')
    .option(
      '--send-to <recipient>',
      'send only to this address, number, @domain or "thread"; repeat for several',
      repeated,
    )
    .option('--sends-per-day <number>', 'send at most this many mails and SMS in 24 hours')
    .option('--confirm <action>', 'have this action wait for your approval; repeat for several', repeated)
    .option('--expires <time>', 'end the grant at this RFC 3339 time')
    .action(async (app: string, paths: string[], options: AddOptions) => {
      const { access, action: actions, expires: expiresAt } = options;
      const { folder: folders, participant: participants, from, since, until, search: q, verified } = options;
      const rules = paths.map((path) => ({ path, folders, participants, from, since, until, q, verified }));
      const api = await Api.connect(options);
      const made = await api.call<GrantView & { hash: string }>('POST', '/v1/grants', {
        app,
        rules,
        except: exceptionsFrom(options),
        access,
        actions,
        secrets: options.secrets,
        contacts: options.contacts,
        expiresAt,
        ...writeLimitsFrom(options),
      });
      if (options.json) return printJson(made);
      remark(`Granted. This hash is shown once. To take it back: postern grant revoke ${made.id}`);
      for (const line of await mailSettingsOf(api, made)) remark(line);
      print(made.hash);
    });

  clientCommand(grant, 'list', 'list the grants').action(async (options: ClientOptions) => {
    const answer = await (await Api.connect(options)).call<{ items: GrantView[] }>('GET', '/v1/grants');
    if (options.json) return printJson(answer);
    if (answer.items.length === 0) return print('No app has access.');
    printTable(
      ['id', 'app', 'access', 'rules', 'expires', 'last used'],
      answer.items.map(
        ({
          id,
          app,
          access,
          actions,
          secrets,
          contacts,
          rules,
          except,
          expiresAt,
          lastUsedAt,
          suspended,
          ...others
        }) => [
          id,
          app,
          [access, ...(contacts ? ['contacts'] : []), ...actions.map((action) => describeAction(action, others))].join(
            ', ',
          ) + (suspended ? ' (suspended)' : ''),
          [...rules.map(describeRule), ...except.map((each) => `except ${describeRule(each)}`)].join('; ') +
            (secrets === 'hide' ? ' (no secrets)' : ''),
          expiresAt ?? 'never',
          lastUsedAt ?? 'never',
        ],
      ),
    );
  });

  clientCommand(grant, 'audit <id>', 'show what a grant last read, or was refused').action(
    async (id: string, options: ClientOptions) => {
      const answer = await (
        await Api.connect(options)
      ).call<{ items: AuditView[] }>('GET', `/v1/audit?grant=${encodeURIComponent(id)}`);
      if (options.json) return printJson(answer);
      printTable(
        ['at', 'action', 'path', 'outcome'],
        answer.items.map(({ at, action, path, code }) => [at, action, path ?? '', code ?? 'allowed']),
      );
    },
  );

  clientCommand(grant, 'confirm <id>', 'let an app in again after a restore').action(
    async (id: string, options: ClientOptions) => {
      const confirmed = await (await Api.connect(options)).call('POST', `/v1/grants/${encodeURIComponent(id)}/confirm`);
      if (options.json) printJson(confirmed);
      else print('Confirmed.');
    },
  );

  clientCommand(grant, 'revoke <id>', 'revoke a grant')
    .option('--path <path>', 'only its rules at or below this path')
    .action(async (id: string, options: ClientOptions & { path?: string }) => {
      const query = options.path === undefined ? '' : `?path=${encodeURIComponent(options.path)}`;
      const api = await Api.connect(options);
      await api.call('DELETE', `/v1/grants/${encodeURIComponent(id)}${query}`);
      if (options.json) return printJson({ id, revoked: options.path ?? true });
      if (options.path === undefined) return print('Revoked.');
      const { items } = await api.call<{ items: { id: string }[] }>('GET', '/v1/grants');
      const remains = items.some((each) => each.id === id.toLowerCase());
      print(
        `Revoked ${options.path}. ${remains ? 'Its other rules still hold.' : 'No rule is left, so the grant has ended.'}`,
      );
    });
}

function exceptionsFrom({ exceptPath = [], exceptFolder, exceptParticipant, exceptSearch = [] }: AddOptions): Rule[] {
  return [
    ...exceptPath.map((path) => ({ path })),
    ...(exceptFolder ? [{ path: 'all', folders: exceptFolder }] : []),
    ...(exceptParticipant ? [{ path: 'all', participants: exceptParticipant }] : []),
    ...exceptSearch.map((q) => ({ path: 'all', q })),
  ];
}

function writeLimitsFrom({ sendTo, sendsPerDay, confirm }: AddOptions): object {
  // NaN would go as null, which means no limit.
  if (!/^\d{1,9}$/.test(sendsPerDay ?? '1')) throw new CliError('--sends-per-day takes a whole number.');
  return { sendTo, sendsPerDay: sendsPerDay && Number(sendsPerDay), confirm };
}

function describeAction(action: Action, { sendTo, sendsPerDay, confirm = [] }: WriteLimits): string {
  const limits = [
    action === 'send' && sendTo && `to ${sendTo.join(' ')}`,
    action === 'send' && typeof sendsPerDay === 'number' && `${sendsPerDay} a day`,
    confirm.some((each) => each === action) && 'on approval',
  ].filter(Boolean);
  return limits.length > 0 ? `${action} (${limits.join('; ')})` : action;
}

function describeRule({ path, folders, participants, from, since, until, verified, q }: Rule): string {
  const limits = [
    folders && `in ${folders.join(', ')}`,
    participants && `with ${participants.join(', ')}`,
    from && `from ${from.join(', ')}`,
    since && `since ${since}`,
    until && `until ${until}`,
    verified && 'verified',
    q && `matching ${JSON.stringify(q)}`,
  ];
  return [path, ...limits.filter(Boolean)].join(' ');
}
