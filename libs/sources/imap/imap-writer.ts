import type { ImapConnection } from './imap-connection.ts';
import { toUidSet } from './uid-set.ts';

/** What the server says of the copies that it made, if it has UIDPLUS (RFC 4315 §3). */
export interface Copies {
  uidValidity: number;
  /** The new UID, by the old. */
  uids: ReadonlyMap<number, number>;
}

const BY_UID = { uid: true, silent: true };
/** A server says nothing while it takes a large mail in. */
const UPLOAD_TIMEOUT_MS = 10 * 60_000;

/**
 * Every command that changes a server. imapflow's own move and delete fall back on a plain EXPUNGE, which removes
 * whatever anyone has marked as deleted, so they are called only where the server has what they need.
 */
export class ImapWriter {
  constructor(private readonly connection: ImapConnection) {}

  async store(uids: readonly number[], add: string[], remove: string[], { useLabels = false } = {}): Promise<void> {
    const [set, options] = [toUidSet(uids), { ...BY_UID, useLabels }];
    if (add.length > 0) await this.connection.change('STORE', (client) => client.messageFlagsAdd(set, add, options));
    if (remove.length > 0)
      await this.connection.change('STORE', (client) => client.messageFlagsRemove(set, remove, options));
  }

  /** Moves messages in one step where the server has MOVE, and otherwise only copies them. */
  async moveOrCopy(uids: readonly number[], to: string): Promise<Copies | undefined> {
    const set = toUidSet(uids);
    const { uidValidity, uidMap } = await (this.connection.can('MOVE')
      ? this.connection.change('MOVE', (client) => client.messageMove(set, to, BY_UID))
      : this.connection.change('COPY', (client) => client.messageCopy(set, to, BY_UID)));
    return uidValidity !== undefined && uidMap ? { uidValidity: Number(uidValidity), uids: uidMap } : undefined;
  }

  /** Without UIDPLUS they are only marked as deleted. */
  async remove(uids: readonly number[]): Promise<void> {
    if (!this.connection.can('UIDPLUS')) return this.store(uids, ['\\Deleted'], []);
    await this.connection.change('UID EXPUNGE', (client) => client.messageDelete(toUidSet(uids), BY_UID));
  }

  /** Gives the folder's path, which may have the server's prefix. */
  async create(path: string): Promise<string> {
    return (await this.connection.change('CREATE', (client) => client.mailboxCreate(path))).path;
  }

  async rename(path: string, to: string): Promise<void> {
    await this.connection.change('RENAME', (client) => client.mailboxRename(path, to));
  }

  async delete(path: string): Promise<void> {
    await this.connection.change('DELETE', (client) => client.mailboxDelete(path));
  }

  async append(path: string, raw: Buffer, flags: string[], at: Date): Promise<void> {
    await this.connection.change('APPEND', (client) => client.append(path, raw, flags, at), UPLOAD_TIMEOUT_MS);
  }
}
