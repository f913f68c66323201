import type { Fact, FolderRole } from '#model/events';
import { assertHeld } from '#pipeline/log';
import { sql, sqlArray, UUID } from '#platform/database';
import { Problem } from '#platform/problems';
import {
  MAX_FOLDERS,
  type FetchedMessage,
  type LogMirror,
  type Progress,
  type SourceContext,
  type SourceFolder,
} from '#sources/driver';

/** A message whose source has no place for it that Postern could follow. */
export type LocalMessage = Omit<FetchedMessage, 'folder' | 'key' | 'messageId'> & { folders: readonly SourceFolder[] };

export const INBOX: SourceFolder = { path: 'INBOX', role: 'inbox' };
export const SENT: SourceFolder = { path: 'Sent', role: 'sent' };

/** With its role, if it is one of those that Postern makes. */
export function localFolderNamed(path: string): SourceFolder {
  const role = (['inbox', 'sent', 'archive', 'junk', 'trash'] as const).find((each) => each === path.toLowerCase());
  return { path, role: role ?? null };
}

/**
 * The folders of an account whose only copy that commands can change is Postern's. A message's key in each is its id, so
 * filing it again lands on the same placement. No source removes anything.
 */
export class LocalMailbox {
  private roles: Map<string, FolderRole | null> | undefined;
  /** Ids and placements that are filed, and may not be projected yet: one set for each of the latest batches. */
  private readonly recent: Set<string>[] = [];
  private readonly mirror: LogMirror;

  constructor(private readonly context: Pick<SourceContext, 'mirror' | 'database' | 'repairs'>) {
    this.mirror = context.mirror;
  }

  /** Files those of the messages that are missing. It resolves when there is room for more. */
  async add(messages: readonly LocalMessage[], progress?: Progress): Promise<void> {
    await this.file((await this.findMissing(messages)).missing, progress);
  }

  /**
   * Leaves out each folder that a message is in already, so that its flags there stay, and each message that a command
   * has moved or erased. `isNew` means in no folder. A message that is here, but damaged, is repaired.
   */
  async findMissing(messages: readonly LocalMessage[]): Promise<{ missing: LocalMessage[]; isNew: boolean[] }> {
    const identified = messages.map((message) => ({ message, id: this.mirror.idOf(message) }));
    const present = new Set<string>();
    const moved = new Set<string>();
    for (const placement of await this.mirror.placementsOf(identified.map(({ id }) => id))) {
      const { messageId, folder } = placement;
      present.add(messageId).add(`${messageId} ${folder}`);
      if (placement.moved) moved.add(messageId);
    }
    for (const id of await this.erasedAmong(identified.map(({ id }) => id)))
      for (const set of [present, moved]) set.add(id);
    await this.context.repairs.offer(identified.flatMap(({ message, id }) => (present.has(id) ? message.raw : [])));
    const filed = new Set<string>();
    const claim = (key: string): boolean => {
      const isFree = !present.has(key) && !filed.has(key) && !this.recent.some((batch) => batch.has(key));
      filed.add(key);
      return isFree;
    };
    const isNew = identified.map(({ id }) => claim(id));
    const missing = identified
      .filter(({ id }) => !moved.has(id))
      .map(({ message, id }) => ({ ...message, folders: message.folders.filter(({ path }) => claim(`${id} ${path}`)) }))
      .filter(({ folders }) => folders.length > 0);
    if (missing.length > 0) this.recent.push(filed);
    this.recent.splice(0, this.recent.length - this.mirror.mostUnsettled);
    return { missing, isNew };
  }

  /** As `add`, for messages that are known to be missing. */
  async file(messages: readonly LocalMessage[], progress?: Progress): Promise<void> {
    await this.list([...new Set(messages.flatMap(({ folders }) => folders))]);
    const placed = messages.flatMap((message) => {
      const messageId = this.mirror.idOf(message);
      return message.folders.map(({ path }) => ({ messageId, folder: path, key: messageId, ...message }));
    });
    await this.mirror.store(placed, progress);
  }

  /** Once this resolves, the source may let go of all that was filed. A worker that has lost its lease was not heard. */
  async settle(): Promise<void> {
    await this.mirror.settle();
    await assertHeld(this.context.database, this.mirror.lease);
    this.recent.length = 0;
  }

  /** A folder keeps the first role that it is given: a later file must not bring Trash into view. */
  async list(folders: readonly SourceFolder[]): Promise<void> {
    const roles = await this.knownRoles();
    const facts: Fact[] = [];
    for (const { path, role } of folders) {
      if (roles.has(path) && (roles.get(path) !== null || role === null)) continue;
      roles.set(path, role);
      facts.push({ type: 'FolderListed', data: { folder: path, role } });
    }
    await this.mirror.record(facts);
  }

  async unlist(folder: string): Promise<void> {
    (await this.knownRoles()).delete(folder);
    await this.mirror.record([{ type: 'FolderRemoved', data: { folder } }]);
  }

  /** For an import: each of the owner's queries reads all folders, on the thread that everyone shares. */
  async assertRoomFor(messages: readonly LocalMessage[]): Promise<void> {
    const roles = await this.knownRoles();
    const added = new Set(
      messages.flatMap(({ folders }) => folders.flatMap(({ path }) => (roles.has(path) ? [] : path))),
    );
    if (added.size === 0 || roles.size + added.size <= MAX_FOLDERS) return;
    throw new Problem(
      'too_large',
      `The account would have more than ${MAX_FOLDERS} folders. Split the file between accounts.`,
    );
  }

  private async erasedAmong(ids: readonly string[]): Promise<string[]> {
    const rows = await this.context.database.query<{ id: string }>(sql`
      SELECT message_id AS id FROM erased_message
      WHERE account_id = ${this.mirror.lease.accountId} AND message_id = ANY(${sqlArray(UUID, ids)})`);
    return rows.map(({ id }) => id);
  }

  private async knownRoles(): Promise<Map<string, FolderRole | null>> {
    return (this.roles ??= new Map((await this.mirror.folders()).map(({ path, role }) => [path, role])));
  }
}
