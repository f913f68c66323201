/** `postern account add` and `sign-in`: finds or asks for what is missing. */
import type { DriverView } from '#sources/driver';
import { askForSettings, typedSettings } from './account-kinds.ts';
import type { AccountView } from '#sources/accounts';
import type { Discovery, SignInProvider } from '#sources/discovery';
import type { Api } from '../api.ts';
import { CliError, plain, remark } from '../output.ts';
import { ask, readAnswer, readPassword } from '../prompt.ts';

type Tls = AccountView['tls'];

export interface Wanted {
  name?: string;
  kind: string;
  set?: Record<string, string>;
  host?: string;
  port?: number;
  tls?: Tls;
  user?: string;
  address?: string;
  signIn?: SignInProvider;
  mailbox?: string;
}

const PORTS = { imap: { implicit: 993, starttls: 143 }, pop3: { implicit: 995, starttls: 110 } };

/** The kinds whose servers can be found from an address. */
type Protocol = keyof typeof PORTS;
const isProtocol = (kind: string): kind is Protocol => Object.hasOwn(PORTS, kind);

/** `flags` are those fields of the request that need no asking. */
export async function addAccount(api: Api, driver: DriverView, wanted: Wanted, flags: object): Promise<AccountView> {
  const { name, kind } = wanted;
  const fields = { ...flags, ...typedSettings(driver, wanted.set) };
  if (driver.settings === null) {
    const { signIn: provider = driver.signIns[0], mailbox } = wanted;
    return signIn(api, { ...fields, name, kind, provider, mailbox });
  }
  if (wanted.mailbox !== undefined) throw new CliError('--mailbox goes with --kind graph.');
  if (!isProtocol(kind)) {
    const named = { ...fields, kind, name: name ?? (await ask('Name', 'The name')) };
    return api.call('POST', '/v1/accounts', await askForSettings(driver, named));
  }
  const bySignIn = (provider: SignInProvider, address?: string): Promise<AccountView> =>
    signIn(api, { ...fields, user: undefined, name, kind, provider, address });
  if (wanted.signIn) return bySignIn(wanted.signIn, wanted.address ?? wanted.user);

  const user = wanted.user ?? wanted.address ?? (await ask('Login name, usually your address', '--user'));
  const address = wanted.address ?? (user.includes('@') ? user : undefined);
  const found = wanted.host === undefined && address !== undefined ? await findServers(api, address, kind) : undefined;
  if (found?.advice) remark(plain(found.advice));
  if (found?.signIn && !found.takesPassword) return bySignIn(found.signIn, address);

  const server = found?.[kind]
    ? { ...found[kind], smtp: found.smtp ?? undefined }
    : await askServer(wanted, kind, user);
  const given = Object.entries({ ...fields, user: wanted.address && wanted.user, host: undefined }).filter(
    ([, value]) => value,
  );
  const body = { ...server, address, ...Object.fromEntries(given), name: name ?? user, kind };
  return api.call('POST', '/v1/accounts', { ...body, password: await readPassword() });
}

/** DNS can be forged, so what rests on it is used only if the person agrees. A script gets the presets alone. */
async function findServers(api: Api, address: string, kind: Protocol): Promise<Discovery | undefined> {
  const request = { address, presetsOnly: !process.stdin.isTTY };
  const found = await api.call<Discovery>('POST', '/v1/autoconfig', request).catch(() => undefined);
  const server = found?.[kind];
  if (!server) return undefined;
  if (found.source === 'preset') return found;
  const hosts = [server, found.smtp].flatMap((each) => (each ? `${each.host}:${each.port}` : []));
  return /^(y(es)?)?$/i.test(await ask(`Use ${hosts.join(' and ')}? (Y/n)`, '--host')) ? found : undefined;
}

async function askServer(wanted: Wanted, kind: Protocol, user: string): Promise<object> {
  const server = wanted.host ?? (await ask(`${kind.toUpperCase()} server, as host or host:port`, '--host'));
  const [, host = server, portInHost] = /^([^:]+):(\d+)$/.exec(server) ?? [];
  const port =
    wanted.port ??
    Number(portInHost ?? PORTS[kind][(wanted.tls ?? 'implicit') === 'implicit' ? 'implicit' : 'starttls']);
  return { host, port, tls: wanted.tls ?? (port === PORTS[kind].starttls ? 'starttls' : 'implicit'), user };
}

/** A browser that is logged in to Postern finishes it. From any other, the person brings the answer here. */
export async function signIn(api: Api, request: object): Promise<AccountView> {
  const list = async (): Promise<AccountView[]> =>
    (await api.call<{ items: AccountView[] }>('GET', '/v1/accounts')).items;
  const before = await list();
  const { url } = await api.call<{ url: string }>('POST', '/v1/sign-ins', request);
  remark(`Sign in at:\n\n${url}\n`);
  const answer = await readAnswer(
    'Press Enter once Postern says that you are signed in, or paste the address you land on: ',
  );
  if (answer !== '') {
    const { state, code } = Object.fromEntries(URL.parse(answer)?.searchParams ?? []);
    if (!state || !code) throw new CliError('That address has no code, so the provider did not sign you in.');
    return api.call('POST', '/v1/sign-ins/finish', { state, code });
  }
  const renewed = 'account' in request ? request.account : undefined;
  const account = (await list()).find(
    ({ name }) => name === renewed || (!renewed && !before.some((old) => old.name === name)),
  );
  if (!account) throw new CliError('The sign-in was not finished.');
  return account;
}
