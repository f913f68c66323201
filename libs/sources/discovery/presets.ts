import { NAMELESS_AUTHSERV } from '#model/messages';
import { TRY_GRAPH } from '#sources/connection';
import type { MailAddress, MailServer, MailServers, MailSettings, SignInProvider } from './mail-settings.ts';
import { OUTLOOK_DOMAINS } from './outlook-domains.ts';

type Endpoint = Omit<MailServer, 'user'>;

export interface Preset {
  id: string;
  name: string;
  /** The domains of its own addresses. */
  domains: readonly string[];
  /** The base domains of its MX hosts, by which a customer's own domain is known. */
  exchangers?: readonly string[];
  imap: Endpoint;
  pop3: Endpoint | null;
  smtp: Endpoint;
  /** Its IMAP server wants the part before the "@" as the user name. */
  imapTakesLocalPart?: boolean;
  signIn?: SignInProvider;
  /** Its name in Authentication-Results, where that is the same for all its mail. */
  authserv?: string;
  takesPassword: boolean;
  advice: string;
}

const implicit = (host: string, port: number): Endpoint => ({ host, port, tls: 'implicit' });
const starttls = (host: string, port: number): Endpoint => ({ host, port, tls: 'starttls' });

/** The usual names and ports below one domain. */
const usual = (domain: string): Pick<Preset, 'imap' | 'pop3' | 'smtp' | 'takesPassword'> => ({
  imap: implicit(`imap.${domain}`, 993),
  pop3: implicit(`pop.${domain}`, 995),
  smtp: implicit(`smtp.${domain}`, 465),
  takesPassword: true,
});

const MICROSOFT = {
  imap: implicit('outlook.office365.com', 993),
  pop3: implicit('outlook.office365.com', 995),
  signIn: 'microsoft',
  authserv: NAMELESS_AUTHSERV,
  takesPassword: false,
  advice: 'Sign in with Microsoft. It takes no password, not even an app password.',
} as const;
const APP_PASSWORD = "Use an app password, which the account's security page makes.";
const AUTHORIZATION_CODE =
  'Switch IMAP on in the web mail, and use the authorization code that it gives as the password.';

export const PRESETS: readonly Preset[] = [
  {
    id: 'gmail',
    name: 'Gmail',
    domains: ['gmail.com', 'googlemail.com'],
    exchangers: ['google.com', 'googlemail.com'],
    ...usual('gmail.com'),
    signIn: 'google',
    authserv: 'mx.google.com',
    advice: 'Sign in with Google, or turn on 2-step verification and use an app password.',
  },
  {
    id: 'microsoft365',
    name: 'Microsoft 365',
    domains: [],
    exchangers: ['outlook.com'],
    ...MICROSOFT,
    advice: `${MICROSOFT.advice} At work, IMAP or SMTP is often switched off. ${TRY_GRAPH}`,
    smtp: starttls('smtp.office365.com', 587),
  },
  {
    id: 'outlook',
    name: 'Outlook.com',
    domains: OUTLOOK_DOMAINS,
    ...MICROSOFT,
    smtp: starttls('smtp-mail.outlook.com', 587),
  },
  {
    id: 'yahoo',
    name: 'Yahoo',
    domains: ['yahoo.com', 'ymail.com', 'rocketmail.com'],
    ...usual('mail.yahoo.com'),
    advice: APP_PASSWORD,
  },
  { id: 'aol', name: 'AOL', domains: ['aol.com', 'aim.com'], ...usual('aol.com'), advice: APP_PASSWORD },
  {
    id: 'icloud',
    name: 'iCloud',
    domains: ['icloud.com', 'me.com', 'mac.com'],
    imap: implicit('imap.mail.me.com', 993),
    pop3: null,
    smtp: starttls('smtp.mail.me.com', 587),
    imapTakesLocalPart: true,
    authserv: 'dmarc.icloud.com',
    takesPassword: true,
    advice: APP_PASSWORD,
  },
  { id: '163', name: 'NetEase 163', domains: ['163.com'], ...usual('163.com'), advice: AUTHORIZATION_CODE },
  { id: '126', name: 'NetEase 126', domains: ['126.com'], ...usual('126.com'), advice: AUTHORIZATION_CODE },
  {
    id: 'fastmail',
    name: 'Fastmail',
    domains: ['fastmail.com', 'fastmail.fm'],
    exchangers: ['messagingengine.com'],
    ...usual('fastmail.com'),
    advice: 'Use an app password with access to mail. The Basic plan has no IMAP.',
  },
  {
    id: 'proton',
    name: 'Proton Mail Bridge',
    domains: ['proton.me', 'protonmail.com', 'protonmail.ch', 'pm.me'],
    imap: starttls('127.0.0.1', 1143),
    pop3: null,
    smtp: starttls('127.0.0.1', 1025),
    takesPassword: true,
    advice: "Run Proton Mail Bridge on Postern's machine, use the password that it shows, and pin its certificate.",
  },
];

export function settingsOf(preset: Preset, { whole, localPart }: MailAddress): MailSettings {
  return {
    ...traitsOf(preset),
    imap: { ...preset.imap, user: preset.imapTakesLocalPart ? localPart : whole },
    pop3: preset.pop3 && { ...preset.pop3, user: whole },
    smtp: { ...preset.smtp, user: whole },
  };
}

/** Adds what a preset knows to servers that were looked up, if they are all that provider's own. */
export function withTraits(servers: MailServers): MailSettings {
  const hosts = Object.values(servers).flatMap((server) => server?.host ?? []);
  const preset = PRESETS.find((each) => hosts.every((host) => hostsOf(each).includes(host)));
  return {
    ...(preset ? traitsOf(preset) : { provider: null, signIn: null, takesPassword: true, advice: null }),
    ...servers,
  };
}

/** Microsoft has two, whose SMTP servers differ. */
export function presetForSignIn(provider: SignInProvider, address: string): Preset {
  const own = PRESETS.filter(({ signIn }) => signIn === provider);
  const preset =
    own.find(({ domains }) => domains.some((domain) => address.toLowerCase().endsWith(`@${domain}`))) ?? own[0];
  if (!preset) throw new Error(`There is no preset for ${provider}.`);
  return preset;
}

/** The `trustedAuthserv` for an account on this server, or signed in with this provider. */
export function authservOf({ host, signIn }: { host?: string; signIn?: string }): string | null {
  const isIts = (preset: Preset): boolean =>
    signIn ? preset.signIn === signIn : host !== undefined && hostsOf(preset).includes(host.toLowerCase());
  return PRESETS.find(isIts)?.authserv ?? null;
}

/** Whether an SMTP server is known to put what it sends into Sent by itself. */
export function filesSentMail(smtpHost: string): boolean {
  return /\.(gmail\.com|googlemail\.com|office365\.com|outlook\.com|zoho\.(com|eu|in|jp|com\.au))$/i.test(smtpHost);
}

function hostsOf({ imap, pop3, smtp }: Preset): (string | undefined)[] {
  return [imap.host, pop3?.host, smtp.host];
}

function traitsOf({ name, signIn, takesPassword, advice }: Preset): Omit<MailSettings, keyof MailServers> {
  return { provider: name, signIn: signIn ?? null, takesPassword, advice };
}
