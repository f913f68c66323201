import { withBcc } from '#parsing/compose';
import type { FiledPlacement } from '#pipeline/projections';
import type { Account } from '#platform/database';
import { filesSentMail } from '#sources/discovery';
import type { Applied, FlagChange, FolderChange, MessageStore, Move, SentMessage } from '#sources/driver';
import { connectionOf } from '#sources/logins';
import type { ImapEdits } from './imap-edits.ts';
import { withPosition } from './placement-key.ts';

export class ImapStore implements MessageStore {
  constructor(
    private readonly edits: ImapEdits,
    private readonly account: Account,
  ) {}

  flag(placements: readonly FiledPlacement[], change: FlagChange): Promise<Applied> {
    return this.edits.flag(placements.map(withPosition), change);
  }

  move(placements: readonly FiledPlacement[], { to, there, isResumed }: Move): Promise<Applied> {
    const copied = new Set(isResumed ? there.map(({ messageId }) => messageId) : []);
    return this.edits.move(placements.map(withPosition), to, copied);
  }

  async fileSent(message: SentMessage): Promise<'filed' | 'awaited'> {
    if (message.type !== 'mail') throw new Error('An IMAP account sends only mail.');
    const { raw, bcc, messageIds, sentAt } = message;
    const { smtp } = connectionOf(this.account);
    const isProvidersJob = smtp?.filesSent ?? filesSentMail(smtp?.host ?? '');
    const own = raw && !isProvidersJob ? { raw: withBcc(raw, bcc), at: sentAt ?? new Date() } : undefined;
    // Where the server's search misses what was appended, the next pass finds it.
    return (await this.edits.takeSent(messageIds, own)) || own ? 'filed' : 'awaited';
  }

  fileDraft({ raw, messageId }: { raw: Buffer; messageId: string }): Promise<string | undefined> {
    return this.edits.fileDraft(raw, messageId);
  }

  removeDrafts(placements: readonly FiledPlacement[]): Promise<Applied> {
    return this.edits.removeDrafts(placements.map(withPosition));
  }

  changeFolder(change: FolderChange): Promise<void> {
    return this.edits.changeFolder(change);
  }
}
