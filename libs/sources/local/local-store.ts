import type { Fact, FactData } from '#model/events';
import { withBcc } from '#parsing/compose';
import type { FiledPlacement } from '#pipeline/projections';
import {
  changedFlags,
  DRAFT_FLAGS,
  DRAFTS_FOLDER,
  type Applied,
  type FlagChange,
  type FolderChange,
  type LogMirror,
  type MessageStore,
  type Move,
  type SentMessage,
} from '#sources/driver';
import { Refusal } from '#sources/connection';
import { localFolderNamed, SENT, type LocalMailbox, type LocalMessage } from './local-mailbox.ts';

/** Postern's own copy, where an edit is nothing but its events. */
export class LocalStore implements MessageStore {
  constructor(
    private readonly mailbox: LocalMailbox,
    private readonly mirror: LogMirror,
    private readonly copiesOf: (message: SentMessage) => Promise<LocalMessage[]>,
  ) {}

  async flag(placements: readonly FiledPlacement[], change: FlagChange): Promise<Applied> {
    await this.mirror.record(placements.map((each) => edited({ ...each, flags: changedFlags(each.flags, change) })));
    return { handled: [...placements], isRecorded: true };
  }

  /** A message has one placement in a folder here, so the flags of all that meet there are joined. */
  async move(placements: readonly FiledPlacement[], { to, there }: Move): Promise<Applied> {
    await this.mailbox.list([to]);
    const keys = new Map(there.map(({ messageId, key }) => [messageId, key]));
    const joined = new Map<string, string[]>();
    for (const { messageId, flags } of [...there, ...placements]) {
      joined.set(messageId, changedFlags(flags, { add: joined.get(messageId) ?? [], remove: [] }));
    }
    await this.mirror.record(
      placements.flatMap(({ messageId, folder, key }): Fact[] => {
        const flags = joined.get(messageId) ?? [];
        return [
          edited({ messageId, folder: to.path, key: keys.get(messageId) ?? messageId, flags, moved: true }),
          { type: 'PlacementRemoved', data: { folder, key } },
        ];
      }),
    );
    return { handled: [...placements], isRecorded: true };
  }

  async fileSent(message: SentMessage): Promise<'filed'> {
    await this.mailbox.add(await this.copiesOf(message));
    return 'filed';
  }

  async fileDraft({ raw }: { raw: Buffer }): Promise<undefined> {
    const folders = [(await this.mirror.folders()).find(({ role }) => role === 'drafts') ?? DRAFTS_FOLDER];
    const content = { raw, size: raw.length, headersOnly: false };
    await this.mailbox.add([{ ...content, folders, flags: DRAFT_FLAGS, receivedAt: null, backfill: false }]);
  }

  async removeDrafts(placements: readonly FiledPlacement[]): Promise<Applied> {
    await this.mirror.record(
      placements.map(({ folder, key }) => ({ type: 'PlacementRemoved', data: { folder, key } })),
    );
    return { handled: [...placements], isRecorded: true };
  }

  async changeFolder(change: FolderChange): Promise<void> {
    const { path } = change;
    if (change.type === 'rename') return this.rename(path, change.to);
    if (change.type === 'create') return this.mailbox.list([localFolderNamed(path)]);
    if ((await this.mirror.placements(path)).length > 0) throw new Refusal('The folder has messages.');
    await this.mailbox.unlist(path);
  }

  /** The new name is known to be the old folder's before any message lies there, so that exceptions hold throughout. */
  private async rename(from: string, to: string): Promise<void> {
    const moving = (await this.mirror.folders()).filter(({ path }) => path === from || path.startsWith(`${from}/`));
    for (const { path, role } of moving) {
      const renamed = { path: to + path.slice(from.length), role };
      await this.mirror.record([{ type: 'FolderListed', data: { folder: renamed.path, role, formerPaths: [path] } }]);
      await this.move(await this.mirror.placementsIn([path]), { to: renamed, there: [], isResumed: false });
      await this.mailbox.unlist(path);
    }
  }
}

export function copiesOfMail(message: SentMessage): LocalMessage[] {
  if (message.type !== 'mail' || !message.raw) return [];
  const [raw, receivedAt] = [withBcc(message.raw, message.bcc), message.sentAt?.getTime() ?? null];
  return [
    { raw, size: raw.length, headersOnly: false, folders: [SENT], flags: ['\\Seen'], receivedAt, backfill: false },
  ];
}

function edited(data: FactData<'MessageEdited'>): Fact {
  return { type: 'MessageEdited', data };
}
