import { z } from 'zod';
import { FOLDER_ROLES } from '#model/events';
import type { MessageKind } from '#model/messages';
import type { Account } from '#platform/database';
import type { Settings } from '#platform/settings';
import type { SignInProvider } from '#sources/discovery';
import type { Credentials, Logins } from '#sources/logins';
import type { LogMirror } from './log-mirror.ts';
import type { Source, SourceContext } from './source.ts';

/** All that Postern knows of one kind of source. docs/adding-a-source.md walks through it. */
export interface Driver {
  /** An account's `kind`. It is stored, so it never changes. */
  kind: string;
  /** One line, for a person who is choosing a kind. */
  description: string;
  messageKind: MessageKind;
  capabilities: Capabilities;
  /** How an owner makes an account. Phones have none, since they are paired. */
  setup?: AccountSetup;
  /** Left out, the account has one mailbox for ever, and its `address` is its only one. */
  identity?(account: Account): Identity;
  /** Left out, an account that is pointed at another mailbox forgets its cursors. */
  onMailboxChanged?(mirror: LogMirror): Promise<void>;
  /** Follows and edits. It must not connect yet. */
  open(context: SourceContext): Source;
  /** Logs in, lists, and downloads one message if there is any. It yields a sentence after each, with no content in it. */
  tryReading?(context: SendContext): AsyncIterable<string>;
  /** Hands one mail over, for all its recipients or for none. Only `mail.beforeCommit` and `mail.bytes` make it throw. */
  send?(context: SendContext, mail: Outgoing): Promise<Submission>;
  /** Goes as far as a mail would before it names anyone. It gives why that failed, if it did. */
  checkSending?(context: SendContext): Promise<string | undefined>;
}

export const CAPABILITIES = z.object({
  fetches: z.boolean().describe('Postern fetches its messages, and can fetch a damaged one again.'),
  mirrors: z
    .boolean()
    .describe("Flags, moves and removals pass both ways. Otherwise they change Postern's copy alone."),
  imports: z.boolean().describe('It takes files.'),
});
export type Capabilities = z.output<typeof CAPABILITIES>;

export interface Identity {
  /** Together they name the mailbox. */
  server: string;
  user: string;
  /** Messages from these are the owner's own. */
  addresses: string[];
}

/** What is stored of an account's own settings. */
export interface Configuration {
  /** Its owner can read it. */
  connection: object;
  /** Sealed, and never shown. */
  credentials: Credentials;
}

export interface AccountSetup<Given = object, Changes = object> {
  /** A new account's fields, besides `name`, `kind`, `address` and `private`. It may take in `SYNC_OPTIONS`. */
  schema?: z.ZodObject;
  /** Goes with `schema`, for `POST /v1/accounts`. `address` is for an account that was given none. */
  configure?(given: Given): Configuration & { address?: string };
  /** For `POST /v1/sign-ins`. */
  signIn?: SignInSetup;
  /** Left out, the settings cannot be changed. */
  changes?: {
    schema: z.ZodObject;
    /** `before.credentials` is null if the secret key was replaced. No `credentials` in the result means no new login. */
    apply(
      before: { connection: object; credentials: Credentials | null },
      changes: Changes,
    ): Omit<Configuration, 'credentials'> & { credentials?: Credentials };
  };
  /** Tries the login before it is stored. It throws a `ConnectionFailure`, whose message the owner reads. */
  checkLogin?(login: Configuration & { userId: string; address: string | null }, parts: LoginParts): Promise<void>;
}

export interface SignInWanted {
  provider: SignInProvider;
  send: boolean;
  /** Another mailbox than that of the one who signs in. */
  mailbox?: string;
  port?: number;
  smtpPort?: number;
}

export interface SignInSetup {
  providers: readonly SignInProvider[];
  /** Those for the mail. It throws a `Problem` for a field that this kind does not take. */
  scopes(wanted: SignInWanted): string[];
  /** The token must go to the provider's own servers alone, which no caller can choose. */
  connection(wanted: SignInWanted, user: string, settings: Settings): { user: string; signIn: SignInProvider };
}

export interface LoginParts {
  settings: Settings;
  logins: Logins;
}

/** Postern stores these itself. A source reads them from its `account`. */
export const SYNC_OPTIONS = {
  keep: z.boolean().describe('Keep mail that is removed from the server.'),
  pollSeconds: z.int().min(1).max(86_400).describe('Time between checks of all but an IMAP inbox: 60.'),
  folderRoles: z
    .record(z.string(), z.enum(FOLDER_ROLES).exclude(['inbox']).nullable())
    .describe("Roles by folder name, which win over the server's. Null means an ordinary folder."),
  excludedFolders: z.array(z.string().min(1).max(1000)).max(1000).describe('Folders that are not synced, by name.'),
};

export interface SendContext extends LoginParts {
  account: Account;
  /** Hangs up. */
  signal: AbortSignal;
}

export interface Outgoing {
  from: string;
  recipients: string[];
  size: number;
  /** Reads the mail from its start, a piece at a time. */
  bytes: () => AsyncIterable<Buffer>;
  /** To be awaited just before the step that sends the mail. Until it resolves, hanging up must send nothing. */
  beforeCommit: () => Promise<void>;
}

/** `deferred` and `refused` both mean that nobody got the mail. Apps read `detail`, so it names no host. */
export type Submission =
  /** `messageId` is set where the server says that it gave the mail another. */
  { outcome: 'sent'; messageId?: string } | { outcome: 'deferred' | 'refused' | 'unknown'; detail: string };
