import { decodeWords } from 'postal-mime';
import { comparableMailAddress } from '#model/addresses';
import { valueOf, type Participant } from '#parsing/mime';
import { distinct } from '#platform/collections';
import { Problem } from '#platform/problems';
import { demandRecipients, newMessageId, senderOf, SNIPPET_LENGTH, type Sending } from '../plan-send.ts';
import { demandPlainHeaders, threadRecipients } from '../recipients.ts';
import type { MailPlan, NewCommand } from '../tasks.ts';
import { MAIL_ADDRESS, MAX_RECIPIENTS, type MimeWrite } from '../writes.ts';
import { THREAD } from '#model/grants';
import { demandOwnSender, isSameAddress, readWritten } from './header-checks.ts';

const MESSAGE_ID = /<[!-;=?-~]{1,900}>/;

/** A mail as it was written, less Bcc. It gains only what RFC 6409 §8 lets a server add where it is missing. */
export async function planMime(
  sending: Sending,
  { account: name, recipients, raw: given }: MimeWrite,
): Promise<NewCommand> {
  const { grant, database, parser, signal } = sending;
  const { account, addresses: own } = await senderOf(sending, name);
  const isOwn = (address: string): boolean => own.some((each) => isSameAddress(each, address));
  const [main = ''] = own;
  const { raw: written, fields } = readWritten(given);
  demandOwnSender(fields, own, decodeWords);
  demandPlainHeaders(
    grant,
    fields.map((field) => field.name),
  );
  const ownId = valueOf(fields, 'message-id');
  const messageId = ownId === undefined ? newMessageId(main) : MESSAGE_ID.exec(ownId)?.[0];
  if (!messageId) throw new Problem('invalid_request', 'The Message-ID must have the form <id@example.org>.');
  const missing = Object.entries({
    From: main,
    Date: new Date().toUTCString().replace('GMT', '+0000'),
    'Message-ID': messageId,
  })
    .filter(([header]) => valueOf(fields, header.toLowerCase()) === undefined)
    .map(([header, value]) => Buffer.from(`${header}: ${value}\r\n`));
  const raw = missing.length > 0 ? Buffer.concat([...missing, written]) : written;

  const mail = await parser.outgoing(raw, grant.id, signal);
  if (!mail) throw new Problem('too_large', 'The mail has more parts, or nests them more deeply, than Postern reads.');
  const addressesOf = (people: readonly Participant[]): string[] => people.flatMap(({ address }) => address || []);
  // Whoever a header names gets the answers, and a reply to the copy in Sent would admit them as part of its thread.
  const named = addressesOf([...mail.to, ...mail.cc, ...mail.replyTo]).filter((address) => !isOwn(address));
  const all = distinct([...recipients, ...named]);
  if (all.length > 2 * MAX_RECIPIENTS) throw new Problem('too_large', `A mail may have ${MAX_RECIPIENTS} recipients.`);
  const odd = (grant.sendTo ? all : recipients).find((address) => !MAIL_ADDRESS.test(address));
  if (odd !== undefined) throw new Problem('invalid_request', `"${odd.slice(0, 254)}" is not a mail address.`);
  const inReplyTo = grant.sendTo?.includes(THREAD)
    ? await parentOf(sending, name, valueOf(fields, 'in-reply-to'))
    : undefined;
  demandRecipients(grant, account, all, await threadRecipients(database, grant, inReplyTo));

  const left = new Map(recipients.map((address) => [comparableMailAddress(address), address]));
  const takeNamed = (people: readonly Participant[]): string[] =>
    addressesOf(people).flatMap((address) => {
      const recipient = left.get(comparableMailAddress(address));
      left.delete(comparableMailAddress(address));
      return recipient ?? [];
    });
  const [to, cc] = [takeNamed(mail.to), takeNamed(mail.cc)];
  const from = own.find((each) => isSameAddress(each, mail.from?.address ?? '')) ?? main;
  const plan: MailPlan = {
    type: 'mail',
    ...{ from, to, cc, bcc: [...left.values()], messageId, inReplyTo },
    subject: mail.subject ?? '',
    snippet: mail.text.slice(0, SNIPPET_LENGTH).replaceAll('\0', '').toWellFormed(),
  };
  return { kind: 'mail', messages: 1, tasks: [{ accountId: account.id, lane: 'smtp', plan, raw }] };
}

/** The id of the visible message that an In-Reply-To header names. */
export async function parentOf(
  { provider, grant, signal }: Pick<Sending, 'provider' | 'grant' | 'signal'>,
  account: string,
  header = '',
): Promise<string | undefined> {
  const [messageId] = MESSAGE_ID.exec(header) ?? [];
  return messageId && provider.withTargets(grant, signal, (targets) => targets.withMessageId(account, messageId));
}
