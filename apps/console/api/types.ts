/** What the owner routes answer, as far as the console reads it. `test/types` holds these to the schemas. */
import type { Command, Message, Person, Rule, WriteLimits } from '#client';

export interface User {
  name: string;
  admin: boolean;
}

export interface Session extends User {
  csrfToken: string;
}

export interface Progress {
  done: number;
  total: number;
}

export interface Server {
  host: string;
  port: number;
  tls: 'implicit' | 'starttls' | 'none';
}

export interface SmtpServer extends Server {
  user?: string;
  password?: string;
  senderName?: string;
}

export type SignInProvider = 'google' | 'microsoft';

export interface Account extends Partial<Server> {
  name: string;
  kind: string;
  capabilities: Record<'fetches' | 'mirrors' | 'imports' | 'sends', boolean>;
  status: 'syncing' | 'live' | 'paused' | 'error';
  progress: Progress;
  indexing: number;
  error: string | null;
  errorCode: string | null;
  note: string | null;
  syncedAt: string | null;
  address: string | null;
  aliases: string[];
  signature: string | null;
  user?: string;
  smtp?: Omit<SmtpServer, 'password'> | null;
  pinnedCertificate?: string;
  signIn?: SignInProvider;
  mailbox?: string | null;
  sends?: boolean;
  keep: boolean;
  private: boolean;
  trustedAuthserv: string | null;
  pollSeconds: number;
  folderRoles: Record<string, string | null>;
  excludedFolders: string[];
}

export interface SourceKind {
  kind: string;
  description: string;
}

export interface Discovery extends Record<'imap' | 'pop3' | 'smtp', (Server & { user: string }) | null> {
  source: string;
  provider: string | null;
  takesPassword: boolean;
  advice: string | null;
}

export interface Device {
  id: string;
  name: string;
  number: string | null;
  region: string | null;
  numberRegion: string | null;
  appVersion: string | null;
  webhooksFetchedAt: string | null;
  lastMessageId: string | null;
  lastSeenAt: string | null;
  lastError: string | null;
  canSend: boolean;
  indexing: number;
}

export type PhoneApp = 'smsGatewayServer' | 'smsGateway' | 'forwarder' | 'smsForwarder' | 'shortcut';

export interface PairedDevice extends Device {
  token: string;
  signingKey: string;
  urls: Record<PhoneApp, string>;
}

export interface LikelyMerge {
  people: Person[];
  reason: 'name' | 'address' | 'number';
}

export interface PeopleImport {
  added: number;
  updated: number;
  problems: string[];
}

export interface Import {
  id: string;
  name: string | null;
  createdAt: string;
  status: 'running' | 'done' | 'failed';
  progress: Progress;
  added: number;
  duplicates: number;
  skipped: number;
  problems: string[];
}

/** A command. One that sends a mail or an SMS has an outline, which is gone once its account is erased. */
export interface Send
  extends Command, Partial<{ account: string; to: string[]; subject: string | null; snippet: string }> {
  app: string | null;
  grant: string | null;
  approved: boolean | null;
  awaitingUntil: string | null;
  createdAt: string;
}

export type Access = 'count' | 'headers' | 'content';
export type Action = 'flag' | 'move' | 'delete' | 'send' | 'draft';

export interface Terms extends WriteLimits {
  rules: Rule[];
  except: Rule[];
  access: Access;
  actions: Action[];
  secrets: 'show' | 'hide';
  contacts: boolean;
  expiresAt: string | null;
}

export interface Grant extends Terms {
  id: string;
  app: string;
  origin: string | null;
  suspended: boolean;
  lastUsedAt: string | null;
  createdAt: string;
}

export interface AuditEntry {
  at: string;
  app: string;
  action: string;
  path: string | null;
  code: string | null;
  ip: string | null;
}

export interface Webhook {
  id: string;
  grant: string;
  path: string | null;
  origin: string | null;
  status: 'active' | 'failing' | 'disabled';
  error: string | null;
  deliveredAt: string | null;
}

export interface Preview {
  count: number;
  examples: Pick<Message, 'account' | 'date' | 'from' | 'subject'>[];
  heldBack: { except: number; secrets: number };
}

export interface AccessRequest extends Terms {
  userCode: string;
  app: string;
  origin: string | null;
  verifiedBy: string | null;
  needsSecrets: boolean;
  preview: Preview;
}

export interface Token {
  id: string;
  name: string | null;
  createdAt: string;
  expiresAt: string | null;
}

export interface OpenSession {
  id: string;
  current: boolean;
  userAgent: string | null;
  ip: string | null;
  createdAt: string;
}

export interface SecondFactors {
  totp: boolean;
  passkeys: { id: string; name: string; origin: string; createdAt: string; lastUsedAt: string | null }[];
  recoveryCodesLeft: number;
}

export interface DayOfActivity {
  day: string;
  allowed: number;
  refused: number;
}

export interface Vocabulary {
  phrases: { pattern: string; intent: string; parameters: Record<string, string> }[];
  synonyms: Record<string, string>;
}

export interface Status {
  version: string;
  log: 'postgres' | 'kafka';
  projection: { version: number; latest: number };
  rebuilding: boolean;
  parked: number;
  rebuild: (Progress & { parked: number }) | null;
}

export interface Statistics {
  at: string;
  events: number;
  lag: number;
  messages: number;
  storage: Record<'blobs' | 'projection' | 'other', number> & { log: number | null };
}

export interface Worker {
  id: string;
  accounts: { user: string; name: string; kind: string; status: string }[];
}

export interface MailPorts extends Record<'imap' | 'smtp', { port: number; tls: 'implicit' | 'starttls' | 'none' }[]> {
  host: string;
}
