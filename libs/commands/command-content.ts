import { z } from 'zod';
import type { Grant } from '#model/grants';
import type { Attachment, OutgoingMail, Participant } from '#parsing/mime';
import type { MailParser } from '#parsing/parser';
import { sql, type Store } from '#platform/database';
import { Problem } from '#platform/problems';
import { WHOLE_MESSAGE, type Provider } from '#provider';
import { COMMAND_KIND, type CommandView } from './command-view.ts';
import { showsForwarded } from './forwarding.ts';
import { readInTurn, type ReadOptions } from './large-turns.ts';
import type { Outbox } from './outbox.ts';
import { loadRaw, rawSize } from './raw-mail.ts';
import type { Edit, MailPlan, SendPlan } from './tasks.ts';

const { from, to, cc, bcc, subject, attachments, headers } = WHOLE_MESSAGE.shape;
const OUTLINE = { id: true, kind: true, account: true, folders: true, date: true, from: true, subject: true } as const;

export const COMMAND_CONTENT = z.object({
  id: z.string(),
  kind: COMMAND_KIND,
  ...z
    .object({
      // A mail or an SMS.
      ...{ account: z.string(), from, to, cc, bcc, subject },
      text: z.string().describe('Made from the HTML where a mail has no plain text.'),
      html: z.string().nullable().describe('As it is sent. It is not sanitised, so that it hides nothing.'),
      attachments: attachments.describe('Each is at `attachments/<n>` beside this route, from 0.'),
      inReplyTo: z.string().nullable(),
      replyTo: to,
      forward: z.string().nullable(),
      sendAt: z.iso.datetime().nullable(),
      headers: headers.describe('For the owner alone.'),
      device: z.string().describe('The phone that sends an SMS. For the owner alone.'),
      problem: z
        .enum(['not_kept', 'too_complex', 'hidden'])
        .nullable()
        .describe(
          "Why a mail's text and files are missing. They are not kept once it is sent or dismissed, and are hidden where it forwards what the grant no longer shows.",
        ),
      // Any other command.
      changes: z
        .object({
          read: z.boolean(),
          flagged: z.boolean(),
          addKeywords: z.array(z.string()),
          removeKeywords: z.array(z.string()),
          folder: z.string(),
        })
        .partial(),
      messages: z.array(WHOLE_MESSAGE.pick(OUTLINE)).describe('A page of those that it names and the caller can see.'),
      next: z.string().nullable(),
    })
    .partial().shape,
});
export type CommandContent = z.output<typeof COMMAND_CONTENT>;

export const COMMAND_CONTENT_QUERY = z.strictObject({
  cursor: z
    .string()
    .regex(/^\d{1,9}$/, 'must be the "next" of an earlier page')
    .optional(),
});

interface Send {
  taskId: string;
  accountName: string;
  plan: SendPlan;
}

const MESSAGES_ON_A_PAGE = 200;

/**
 * What a command sends or changes. A mail is read from the very bytes that go out. An app gets what it wrote itself,
 * and other messages only through its grant as that now is.
 */
export class CommandContents {
  constructor(
    private readonly store: Store,
    private readonly outbox: Outbox,
    private readonly provider: Provider,
    private readonly parser: MailParser,
  ) {}

  async get(
    grant: Grant,
    id: string,
    { cursor = '0' }: z.output<typeof COMMAND_CONTENT_QUERY>,
    options: ReadOptions,
  ): Promise<CommandContent> {
    const command = await this.outbox.get(grant, id);
    const { kind, account } = command;
    if (kind !== 'mail' && kind !== 'sms') return this.ofEdit(grant, command, Number(cursor), options.signal);
    const { taskId, accountName, plan } = await this.sendOf(grant, id, options.signal);
    if (plan.type === 'sms') {
      const device = grant.isOwner ? accountName.slice('/'.length) : undefined;
      return {
        id: command.id,
        kind,
        account,
        device,
        to: named(command.to ?? []),
        text: plan.text,
        sendAt: plan.sendAt ?? null,
      };
    }
    if (!(await showsForwarded(this.store.database, grant, plan.forward)))
      return { id: command.id, kind, account, ...mailContent(grant, plan, undefined), problem: 'hidden' };
    const read = (raw: Buffer): Promise<OutgoingMail | null> => this.parser.outgoing(raw, grant.id, options.signal);
    return {
      id: command.id,
      kind,
      account,
      ...mailContent(grant, plan, await this.read(grant, taskId, options, read)),
    };
  }

  async attachment(grant: Grant, id: string, index: number, options: ReadOptions): Promise<Attachment> {
    await this.outbox.get(grant, id);
    const { taskId, plan } = await this.sendOf(grant, id, options.signal);
    const isShown = plan.type === 'mail' && (await showsForwarded(this.store.database, grant, plan.forward));
    const read = (raw: Buffer): Promise<Attachment[]> =>
      this.parser.outgoingFiles(raw, index, grant.id, options.signal);
    const [found] = (isShown && (await this.read(grant, taskId, options, read))) || [];
    if (!found) throw new Problem('not_found', `The command holds no attachment ${index}. They count from 0.`);
    return found;
  }

  private async sendOf(grant: Grant, id: string, signal: AbortSignal): Promise<Send> {
    const { accounts } = await this.provider.accounts(grant, { kind: 'all' }, signal);
    const [send] = await this.store.database.query<Send>(sql`
      SELECT task.id AS "taskId", name AS "accountName", plan FROM task JOIN account ON account.id = account_id
      WHERE command_id = ${id} AND lane <> 'edit' AND account_id = ANY(${accounts.map((each) => each.id)}::uuid[]) LIMIT 1`);
    if (!send) throw new Problem('not_found', 'The command sends nothing from an account that is within reach.');
    return send;
  }

  /** Undefined once the task has let go of its mail. */
  private async read<Result>(
    grant: Grant,
    taskId: string,
    options: ReadOptions,
    parse: (raw: Buffer) => Promise<Result>,
  ): Promise<Result | undefined> {
    const { database } = this.store;
    return readInTurn(grant.id, (await rawSize(database, taskId)) ?? 0, options, async () => {
      const raw = await loadRaw(database, taskId);
      return raw && parse(raw);
    });
  }

  private async ofEdit(
    grant: Grant,
    { id, kind, messages: count }: CommandView,
    offset: number,
    signal: AbortSignal,
  ): Promise<CommandContent> {
    const [found] = await this.store.readers.transaction(
      (connection) =>
        connection.query<{ edits: Edit[] | null; ids: string[] }>(sql`
          SELECT (SELECT json_agg(plan -> 'edit') FROM task WHERE command_id = ${id}) AS edits,
            ARRAY(SELECT DISTINCT message_id COLLATE "C"
              FROM task, json_array_elements(plan -> 'matches') folder, json_array_elements_text(folder -> 1) message_id
              WHERE command_id = ${id} ORDER BY 1 LIMIT ${MESSAGES_ON_A_PAGE} OFFSET ${offset}) AS ids`),
      { signal },
    );
    const changes: CommandContent['changes'] = {};
    for (const edit of found?.edits ?? []) {
      if (edit.type === 'flag') {
        const { type, from, ...flags } = edit;
        Object.assign(changes, flags);
      }
      // The caller named a move's folder. Trash's name may be one that it cannot see.
      else if (kind === 'move' && edit.type === 'move') changes.folder = edit.to.path;
    }
    const messages = await this.provider.withTargets(grant, signal, (targets) => targets.outlines(found?.ids ?? []));
    const end = offset + MESSAGES_ON_A_PAGE;
    return { id, kind, changes, messages, next: end < count ? String(end) : null };
  }
}

/** The addresses are the envelope's, which decide who gets the mail. Its headers only add their names. */
function mailContent(grant: Grant, plan: MailPlan, mail: OutgoingMail | null | undefined): Partial<CommandContent> {
  const { subject, inReplyTo = null, forward = null, sendAt = null } = plan;
  const from = { name: (grant.isOwner && mail?.from?.name) || '', address: plan.from };
  const outline = {
    from,
    to: named(plan.to, mail?.to),
    cc: named(plan.cc, mail?.cc),
    bcc: named(plan.bcc),
    forward,
    sendAt,
  };
  if (!mail) return { ...outline, subject, inReplyTo, problem: mail === null ? 'too_complex' : 'not_kept' };
  const { text, html, attachments, replyTo } = mail;
  const headers = grant.isOwner ? mail.headers : undefined;
  return { ...outline, subject, inReplyTo, replyTo, text, html, attachments, headers, problem: null };
}

/** A composed header lists them in the same order, though it may spell a domain in Punycode. */
export function named(addresses: readonly string[], written: readonly Participant[] = []): Participant[] {
  const isAligned = written.length === addresses.length;
  return addresses.map((address, index) => ({
    name: (isAligned ? written[index] : written.find((each) => each.address === address))?.name ?? '',
    address,
  }));
}
