import type { Grant } from '#model/grants';
import type { Attachment, OutgoingMail } from '#parsing/mime';
import type { MailParser } from '#parsing/parser';
import { sql, type Connection, type Store } from '#platform/database';
import { Problem } from '#platform/problems';
import { findAgain } from '#provider';
import { named } from '../command-content.ts';
import { fileToSend } from '../files-to-send.ts';
import { readInTurn, type ReadOptions } from '../large-turns.ts';
import type { Outbox } from '../outbox.ts';
import { loadRaw, rawSize } from '../raw-mail.ts';
import { CALLED_OFF, ended, IS_OPEN, updateTasks, type MailPlan } from '../tasks.ts';
import { DRAFT_MAIL, type DraftMail, type DraftSummary } from './draft-schemas.ts';
import type { Drafts } from './drafts.ts';

const tooLate = (): Problem =>
  new Problem('conflict', 'Only a mail that has not gone out, and is still in the outbox, can become a draft again.');

/** Turns a mail that has not been sent back into a draft. The command ends in the same commit, so that only one can go. */
export class Reopening {
  constructor(
    private readonly store: Store,
    private readonly outbox: Outbox,
    private readonly drafts: Drafts,
    private readonly parser: MailParser,
  ) {}

  async reopen(owner: Grant, id: string, options: ReadOptions): Promise<DraftSummary> {
    const { database } = this.store;
    const { account = '' } = await this.outbox.get(owner, id);
    const [task] = await database.query<{ id: string; plan: MailPlan }>(
      sql`SELECT id, plan FROM task WHERE command_id = ${id} AND lane = 'smtp'`,
    );
    if (!task) throw tooLate();
    const mail = await readInTurn(owner.id, (await rawSize(database, task.id)) ?? 0, options, () =>
      this.read(owner, task, options.signal),
    );
    const alongside = async (connection: Connection): Promise<void> => {
      const isUnsent = sql`id = ${task.id} AND lane = 'smtp' AND raw IS NOT NULL
        AND (status IN ('failed', 'unknown') OR (${IS_OPEN} AND NOT begun))`;
      if ((await updateTasks(connection, sql`${ended('failed', CALLED_OFF)}, raw = NULL`, isUnsent)) === 0)
        throw tooLate();
      await connection.query(sql`UPDATE command SET dismissed = true WHERE id = ${id}`);
    };
    return this.drafts.create(owner, account, mail, { signal: options.signal, alongside });
  }

  private async read(
    owner: Grant,
    { id, plan }: { id: string; plan: MailPlan },
    signal: AbortSignal,
  ): Promise<DraftMail> {
    const { database } = this.store;
    const raw = await loadRaw(database, id);
    const mail = raw && (await this.parser.outgoing(raw, owner.id, signal));
    if (!raw || !mail) throw tooLate();
    const files = await this.parser.outgoingFiles(raw, undefined, owner.id, signal);
    const [parent] = await findAgain(database, owner, plan.inReplyTo === undefined ? [] : [plan.inReplyTo]);
    return { ...draftOf(plan, mail, files), inReplyTo: parent?.id };
  }
}

/** What a mail forwards is by now its own text and files. */
function draftOf(plan: MailPlan, mail: OutgoingMail, files: readonly Attachment[]): DraftMail {
  const { shape } = DRAFT_MAIL;
  const own = mail.headers.filter(({ name, value }) => shape.headers.safeParse({ [name]: value }).success);
  return {
    ...{ to: named(plan.to, mail.to), cc: named(plan.cc, mail.cc), bcc: named(plan.bcc) },
    from: { name: '', address: plan.from },
    replyTo: shape.replyTo.safeParse(mail.replyTo).data,
    subject: plan.subject.replace(/\p{Cc}+/gu, ' '),
    text: mail.text.replaceAll('\r\n', '\n').replaceAll('\0', ''),
    html: mail.html?.replaceAll('\r\n', '\n').replaceAll('\0', ''),
    headers: Object.fromEntries(own.map(({ name, value }) => [name, value])),
    attachments: files.map((file) => ({ ...fileToSend(file), content: Buffer.from(file.content).toString('base64') })),
  };
}
