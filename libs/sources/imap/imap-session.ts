import type { FetchMessageObject, FetchQueryObject, ImapFlowError, SearchObject, StatusObject } from 'imapflow';
import { hasUnstorableText } from '#platform/problems';
import {
  freshTokenRefused,
  Refusal,
  UntrustedCertificate,
  type ConnectionFailure,
  type MailLogin,
  type SessionLimits,
} from '#sources/connection';
import { MAX_FOLDERS, rolesOf, specialUseOf, type RoleOverrides } from '#sources/driver';
import type { Dialect } from './dialects.ts';
import { describeFailure } from './errors.ts';
import { attributesOf, type Attributes, type FetchAnswer } from './flags.ts';
import { ImapConnection } from './imap-connection.ts';
import type { Labels } from './labels.ts';
import { MAX_MESSAGES_IN_A_FOLDER, MAX_TOTAL_PATH_LENGTH } from './limits.ts';
import type { FolderStatus, ListedFolder } from './listed-folder.ts';

/** Where more have gone, the changes do not explain the folder's count, and a diff lists it. */
const MAX_VANISHED = 100_000;
const TOO_MANY_MESSAGES = `It has more than ${MAX_MESSAGES_IN_A_FOLDER} messages. Move some to another folder.`;

/** A logged-in connection, with the commands that read folders and mail. */
export class ImapSession extends ImapConnection {
  /** With these, a message in All Mail comes with its folders. */
  labels: Labels | undefined;
  /** How many folders the latest listing left out for their names. */
  unusableNames = 0;
  private openedWith: FolderStatus | undefined;

  static async connect(login: MailLogin, limits: SessionLimits, signal?: AbortSignal): Promise<ImapSession> {
    const resolved = await login.resolve?.(login.host).catch((error: unknown) => {
      throw describeFailure(error as ImapFlowError, login);
    });
    const address = resolved ?? login.host;
    const session = new ImapSession(login, limits, address);
    const failure = await session.start(signal);
    if (!failure) return session;

    if (failure.kind === 'certificate' && login.pinnedCertificate === undefined) {
      // A failed handshake does not give the certificate. A pin that matches none does, and has no credentials to send.
      const { host, port, tls } = login;
      const probe = new ImapSession({ host, port, tls, user: '', pinnedCertificate: '' }, limits, address);
      const seen = await probe.start(signal);
      throw seen instanceof UntrustedCertificate
        ? new UntrustedCertificate(failure.message, seen.fingerprint)
        : failure;
    }
    const next = await secondTry(login, failure, session.dialect);
    if (!next) throw failure;
    return ImapSession.connect(next, limits, signal).catch(freshTokenRefused);
  }

  get messageLimit(): number {
    return this.client.messageLimit;
  }

  get openPath(): string | null {
    return this.client.mailbox ? this.client.mailbox.path : null;
  }

  /** Opens a folder unless it is open, and returns the status with which it was opened. */
  async ensureOpen(path: string): Promise<FolderStatus> {
    return path === this.openPath && this.openedWith ? this.openedWith : this.open(path);
  }

  /** How many messages the open folder holds, by the server's latest word. */
  get exists(): number {
    return this.client.mailbox ? this.client.mailbox.exists : 0;
  }

  /** The folders that can hold mail, the inbox first. */
  async list(overrides: RoleOverrides): Promise<ListedFolder[]> {
    const statusQuery = { messages: true, uidNext: true, uidValidity: true, unseen: true, highestModseq: true };
    const all = await this.command('LIST', () => this.client.list({ statusQuery }));
    const { unusableNames, isTooLong } = this.client.listing;
    if (isTooLong) {
      throw new Refusal(
        `The server lists more than ${MAX_FOLDERS} folders, or paths of more than ${MAX_TOTAL_PATH_LENGTH} characters in all.`,
      );
    }
    const listed = all.filter(({ path }) => !hasUnstorableText(path));
    this.unusableNames = unusableNames + all.length - listed.length;
    const roles = rolesOf(listed, overrides);
    const selectable = listed.filter(
      ({ flags }) => ![...flags].some((flag) => /^\\(noselect|nonexistent)$/i.test(flag)),
    );
    return [...new Map(selectable.map((folder) => [folder.path, folder])).values()].map(({ path, flags, status }) => ({
      path,
      role: roles.get(path) ?? null,
      use: specialUseOf(flags),
      status: this.statusOf(status),
    }));
  }

  /** A sync opens a folder read-only (EXAMINE), so that not even `\Recent` changes. */
  async open(path: string, readOnly = true): Promise<FolderStatus> {
    this.openedWith = undefined;
    const mailbox = await this.command(readOnly ? 'EXAMINE' : 'SELECT', () =>
      this.client.mailboxOpen(path, { readOnly }),
    );
    const { uidValidity = 0n, uidNext = 0, exists, highestModseq, noModseq } = mailbox as Partial<typeof mailbox>;
    if (exists === undefined) throw new Refusal('The server did not say how many messages the folder holds.');
    if (exists > MAX_MESSAGES_IN_A_FOLDER) throw new Refusal(TOO_MANY_MESSAGES);
    const modseq = noModseq ? null : this.modseqOf(highestModseq);
    const status = { uidValidity: Number(uidValidity), uidNext, messages: exists, modseq };
    if (readOnly) this.openedWith = status;
    return status;
  }

  async search(query: SearchObject): Promise<number[]> {
    const uids = await this.command('SEARCH', () => this.client.search(query, { uid: true }));
    if (uids.length > MAX_MESSAGES_IN_A_FOLDER) throw new Refusal(TOO_MANY_MESSAGES);
    return uids;
  }

  /** Every UID of the open folder, in rising order. */
  async listUids(): Promise<number[]> {
    const { messageLimit } = this;
    if (this.exists <= messageLimit) return this.search({ all: true });
    const uids = new Set<number>();
    // From the top down, so that a removal between two pages repeats a message and skips none.
    for (let last = this.exists; last > 0; last = Math.min(last - messageLimit, this.exists)) {
      for (const uid of await this.search({ seq: `${Math.max(1, last - messageLimit + 1)}:${last}` })) uids.add(uid);
      if (uids.size > MAX_MESSAGES_IN_A_FOLDER) throw new Refusal(TOO_MANY_MESSAGES);
    }
    return [...uids].sort((a, b) => a - b);
  }

  /** Hands over each message as it comes, so that those before a failure are not lost. `take` must send no command. */
  async fetch(
    uidSet: string,
    query: FetchQueryObject,
    take: (message: FetchAnswer) => void,
    changedSince?: string,
  ): Promise<void> {
    const options = { uid: true, changedSince: changedSince === undefined ? undefined : BigInt(changedSince) };
    const labels = query.flags && this.openPath === this.labels?.allMail.path ? this.labels : undefined;
    await this.command('FETCH', async () => {
      for await (const message of this.client.fetch(uidSet, { ...query, labels: labels !== undefined }, options)) {
        if (message.uid) take(labels ? withFolders(message, labels) : message);
      }
      return true;
    });
  }

  /** Attributes that changed after `modseq`, and under QRESYNC the UIDs that are gone (RFC 7162 §3.2.6). */
  async changesSince(
    modseq: string,
    uidNext: number,
  ): Promise<{ attributes: Map<number, Attributes>; vanished: number[] }> {
    const changes = { attributes: new Map<number, Attributes>(), vanished: [] as number[] };
    this.onVanished = (ranges) => {
      for (const [first, last] of ranges) {
        const end = Math.min(last + 1, uidNext, first + MAX_VANISHED - changes.vanished.length);
        for (let uid = first; uid < end; uid++) changes.vanished.push(uid);
      }
    };
    try {
      const take = (message: FetchAnswer): void => {
        const attributes = attributesOf(message);
        if (attributes && changes.attributes.size <= MAX_MESSAGES_IN_A_FOLDER)
          changes.attributes.set(message.uid, attributes);
      };
      await this.fetch('1:*', { flags: true }, take, modseq);
      return changes;
    } finally {
      this.onVanished = () => undefined;
    }
  }

  /** Waits for news of the open folder until the next command. Without IDLE, imapflow polls with NOOP. */
  idle(): void {
    this.client.idle().catch(() => undefined);
  }

  private statusOf(status: StatusObject | undefined): ListedFolder['status'] {
    const { uidValidity, uidNext, messages, unseen, highestModseq } = status ?? {};
    if (uidValidity === undefined || uidNext === undefined || messages === undefined) return undefined;
    return { uidValidity: Number(uidValidity), uidNext, messages, unseen, modseq: this.modseqOf(highestModseq) };
  }

  private modseqOf(highestModseq: bigint | undefined): string | null {
    return highestModseq && this.client.enabled.has('CONDSTORE') ? String(highestModseq) : null;
  }
}

/** The login to try after this one was refused, if there is any. What it returns has no second try of its own. */
async function secondTry(
  login: MailLogin,
  { kind }: ConnectionFailure,
  { homeDomain }: Dialect,
): Promise<MailLogin | undefined> {
  const { user, address, accessToken, renewAccessToken } = login;
  if (kind === 'signin' && accessToken !== undefined && renewAccessToken) {
    return { ...login, accessToken: await renewAccessToken(accessToken), renewAccessToken: undefined };
  }
  if (kind === 'password' && homeDomain !== undefined && !user.includes('@')) {
    return { ...login, user: address?.includes('@') ? address : `${user}@${homeDomain}` };
  }
  return undefined;
}

/** Flags that came without labels count as missing, since the message could be a draft. */
function withFolders(message: FetchMessageObject, labels: Labels): FetchAnswer {
  return message.labels ? { ...message, folders: labels.foldersOf(message.labels) } : { ...message, flags: undefined };
}
