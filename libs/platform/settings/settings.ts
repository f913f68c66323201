import { resolve } from 'node:path';
import envPaths from 'env-paths';
import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { StartupError } from '#platform/problems';
import { BUCKET_URL_FORM, isUrl, parseBucketUrl } from './bucket-url.ts';

const whole = (fallback: number, max = Number.MAX_SAFE_INTEGER): z.ZodType<number> =>
  z.coerce.number('must be a number').int().min(1).max(max).default(fallback);

const httpUrl = z.url({ protocol: /^https?$/, error: 'must be an http:// or https:// URL' });

const networks = z
  .string()
  .refine(
    (list) => list.split(',').every((each) => ipaddr.isValidCIDR(each.trim())),
    'must be CIDRs such as 10.0.0.0/8, parted by commas',
  )
  .optional();

const PORT_OR_OFF = 'must be a port or "off"';
const mailPort = z.union([z.literal('off'), z.coerce.number().int().min(0).max(65535)], PORT_OR_OFF).optional();

/** Each is an environment variable (`POSTERN_DATA_DIR`) and a flag of `serve` (`--data-dir`). */
export const SETTINGS = z.object({
  host: z.string().default('127.0.0.1').describe('address to listen on'),
  port: z.coerce.number('must be a number').int().min(0).max(65535).default(7330).describe('port to listen on'),
  mailHost: z.string().default('127.0.0.1').describe('address on which IMAP and SMTP listen'),
  imapPort: mailPort.describe('port for IMAP, or "off"; 7143 if that is free'),
  smtpPort: mailPort.describe('port for SMTP, or "off"; 7587 if that is free'),
  imapsPort: mailPort.describe('port for IMAP with implicit TLS'),
  smtpsPort: mailPort.describe('port for SMTP with implicit TLS'),
  tlsCert: z.string().optional().describe('PEM file of the certificate for IMAP and SMTP, with its chain'),
  tlsKey: z.string().optional().describe("PEM file of that certificate's key"),
  mailPlaintext: z.stringbool().default(false).describe('let mail programs log in without TLS, on a private network'),
  publicUrl: httpUrl.optional().describe('address at which callers reach Postern'),
  dataDir: z
    .string()
    .default(() => envPaths('postern', { suffix: '' }).data)
    .transform((folder) => resolve(folder))
    .describe('folder for the embedded database and the key'),
  postgresBin: z
    .string()
    .transform((folder) => resolve(folder))
    .optional()
    .describe('folder of the PostgreSQL 18 programs that run the embedded database'),
  databaseUrl: z
    .string()
    .regex(/^postgres(ql)?:\/\//, 'must start with postgresql://')
    .optional()
    .describe('an outside PostgreSQL, 15 or later'),
  blobUrl: z
    .string()
    .refine(parseBucketUrl, `must be ${BUCKET_URL_FORM}`)
    .optional()
    .describe("an S3-compatible bucket for the messages' bytes"),
  kafkaBrokers: z
    .string()
    .regex(/^ *[^\s,:/]+:\d+( *, *[^\s,:/]+:\d+)* *$/, 'must be host:port, parted by commas')
    .optional()
    .describe('Kafka brokers that hold the log'),
  kafkaTopic: z
    .string()
    .regex(/^[\w.-]{1,200}$/, 'may have letters, digits and . _ -')
    .default('postern')
    .describe("the log's topic"),
  kafkaPartitions: whole(12, 10_000).describe('partitions of a new topic: the most projectors that can share the work'),
  kafkaReplicas: whole(3, 100).describe('replicas of a new topic, as far as there are brokers'),
  kafkaTls: z.stringbool().default(false).describe('reach the brokers over TLS'),
  kafkaCaFile: z.string().optional().describe("PEM file of the authority that signed the brokers' certificates"),
  kafkaCertFile: z.string().optional().describe('PEM file of a client certificate for the brokers'),
  kafkaKeyFile: z.string().optional().describe("PEM file of that certificate's key"),
  kafkaSaslMechanism: z
    .string()
    .toLowerCase()
    .pipe(z.enum(['plain', 'scram-sha-256', 'scram-sha-512']))
    .default('scram-sha-512')
    .describe('plain, scram-sha-256 or scram-sha-512'),
  kafkaSaslUser: z.string().optional().describe('user name for the brokers'),
  kafkaSaslPassword: z.string().optional().describe("that user's password"),
  secretKey: z.string().min(32, 'must have 32 characters or more').optional().describe('key that seals credentials'),
  replaceSecretKey: z.stringbool().default(false).describe('accept a new key; mail passwords must then be set again'),
  adminToken: z.string().optional().describe('bearer token that acts as the first user'),
  allowPrivateHosts: networks.describe("private networks that webhooks and ordinary users' accounts may reach"),
  trustProxy: networks
    .refine(
      (list) => !/\/0+\s*(,|$)/.test(list ?? ''),
      'must name the proxies, since a /0 would let any caller choose its own address',
    )
    .describe('reverse proxies whose X-Forwarded-For is believed'),
  autoconfig: z.stringbool().default(true).describe("look a domain's mail servers up in DNS and on the web"),
  googleClientId: z.string().optional().describe("id of the operator's OAuth client at Google"),
  googleClientSecret: z.string().optional().describe("that client's secret"),
  googleSignInUrl: httpUrl.optional().describe("where /authorize and /token are, if not at Google's usual place"),
  googleMailHost: z.string().optional().describe("the mail server that gets those tokens, if not Google's usual one"),
  microsoftClientId: z.string().optional().describe("id of the operator's OAuth client at Microsoft"),
  microsoftClientSecret: z.string().optional().describe("that client's secret"),
  microsoftSignInUrl: httpUrl.optional().describe("where /authorize and /token are, if not at Microsoft's usual place"),
  microsoftMailHost: z
    .string()
    .optional()
    .describe("the mail server that gets those tokens, if not Microsoft's usual one"),
  microsoftGraphUrl: httpUrl.default('https://graph.microsoft.com').describe('where Microsoft Graph is'),
  microsoftTenant: z.string().default('common').describe("a Microsoft tenant's id or domain"),
  rateLimit: whole(6000).describe('requests a minute for one grant'),
  auditDays: whole(90, 36_500).describe('days for which the audit trail is kept'),
  alertAfterSeconds: whole(900, 1_000_000).describe('how long an account may fail to sync before that is an alert'),
  phoneSilenceSeconds: whole(259_200, 100_000_000).describe('how long a phone may be silent before that is an alert'),
  collectSeconds: whole(3600, 1_000_000).describe('time between collections of the blobs of removed mail'),
  backupTo: z
    .string()
    .refine((text) => !isUrl(text) || parseBucketUrl(text), `must be a folder, or ${BUCKET_URL_FORM}`)
    .optional()
    .describe('folder or S3-compatible bucket for scheduled backups'),
  backupAt: z
    .string()
    .regex(/^([01]\d|2[0-3]):[0-5]\d$/, 'must be a time such as 03:00')
    .default('03:00')
    .describe('time of day of a scheduled backup, in UTC'),
  backupEverySeconds: whole(86_400, 100_000_000).describe('time between scheduled backups'),
  backupKeep: whole(7, 10_000).describe('how many scheduled backups are kept'),
  backupRecipients: z
    .string()
    .regex(/^ *age1[a-z\d]+( *, *age1[a-z\d]+)* *$/, 'must be public keys that start with age1, parted by commas')
    .optional()
    .describe('public keys of age that can open scheduled backups, beside the secret key'),
  logLevel: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info').describe('least level that is logged'),
  imapTimeoutSeconds: whole(60, 3600).describe('how long a mail server may stay silent during a command'),
  smtpTimeoutSeconds: whole(600, 3600).describe('how long an SMTP server may stay silent'),
  maxMailBytes: whole(150_000_000, 1_000_000_000).describe('largest mail that is downloaded whole'),
  maxSendBytes: whole(50_000_000, 300_000_000).describe('largest mail that is sent, once encoded'),
  maxMmsBytes: whole(50_000_000, 1_000_000_000).describe("most that one MMS's attachments may hold"),
  maxImportBytes: whole(50_000_000_000).describe('largest file that is imported'),
  maxMimeDepth: whole(100).describe('deepest MIME nesting that is parsed'),
  maxMimeParts: whole(5000).describe('most MIME parts that are parsed'),
  maxIndexedBytes: whole(500_000, 600_000).describe('text of one message that is indexed'),
  maxBodyBytes: whole(5_000_000).describe('largest JSON body'),
  maxBodyValues: whole(100_000).describe('most values in a JSON body'),
  maxQueryLength: whole(4000, 100_000).describe('most characters in `selection` or `q`'),
  maxQueryDepth: whole(32, 500).describe('deepest nesting in `selection`'),
  maxFrameBytes: whole(64_000, 10_000_000).describe('largest feed frame from a caller'),
  maxBatchOperations: whole(1000, 100_000).describe('most operations in a batch'),
  maxObservations: whole(100).describe('most observations on a socket'),
  maxBatchMessages: whole(500_000).describe('most messages that the operations of a batch name in all'),
  maxOpenRequests: whole(2000).describe('most requests that one caller has open, long polls included'),
  maxActiveRequests: whole(32).describe("how many of one caller's requests are worked on at once"),
  maxSockets: whole(10_000).describe('most sockets that one caller has open'),
  maxCallerBytes: whole(64_000_000).describe("memory for one caller's bodies and unread answers"),
  maxAllCallersBytes: whole(256_000_000).describe('the same for all callers together'),
  maxAnonymousBytes: whole(64_000_000).describe('memory for all connections that have shown no valid token'),
  slowBodySeconds: whole(60, 86_400).describe("how long a request's body may pause"),
  unreadAnswerSeconds: whole(300, 86_400).describe('how long an answer may go unread'),
  maxQueuedCommands: whole(50_000).describe('most writes that one caller has pending'),
  maxQueuedSends: whole(2000).describe('most mails and SMS that one caller has waiting to go out'),
  maxQueuedBytes: whole(1_000_000_000).describe("most that one caller's pending writes and unsent mails may hold"),
  maxDrafts: whole(500).describe('most drafts that one caller has'),
  maxWebhooks: whole(20).describe('most webhooks of one grant'),
  heartbeatSeconds: whole(30, 3600).describe('time between pings on a socket'),
  queryTimeoutSeconds: whole(15, 3600).describe('longest that one query may run'),
});

export type Settings = z.output<typeof SETTINGS>;
export type SettingName = keyof Settings;

export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function variableOf(name: string): string {
  return `POSTERN_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

/** A flag wins over its variable, and an empty value counts as unset. */
export function readSettings(
  flags: Partial<Record<SettingName, unknown>>,
  environment: NodeJS.ProcessEnv = process.env,
): Settings {
  const given = SETTINGS.keyof()
    .options.map((name) => [name, flags[name] ?? environment[variableOf(name)]] as const)
    .filter(([, value]) => value !== undefined && value !== '');
  const parsed = SETTINGS.safeParse(Object.fromEntries(given));
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.map(({ path, message }) => {
    const name = String(path[0]);
    return `${variableOf(name)} (${flagOf(name)}): ${message}`;
  });
  throw new StartupError(faults.join('\n'));
}

/** Where a process on this machine reaches a server that listens on `host`. */
export function urlOf(host: string, port: number): string {
  const reachable = host === '0.0.0.0' ? '127.0.0.1' : host === '::' ? '::1' : host;
  return `http://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}
