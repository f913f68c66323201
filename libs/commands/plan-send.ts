import { randomUUID } from 'node:crypto';
import { domainToASCII } from 'node:url';
import { z } from 'zod';
import { DRIVERS } from '#sources/registry';
import { normalizeAddress, numberToDial } from '#model/addresses';
import { allows, type Grant } from '#model/grants';
import type { Draft } from '#parsing/compose';
import type { Participant } from '#parsing/mime';
import type { MailParser } from '#parsing/parser';
import type { Database } from '#platform/database';
import { atField, formatBytes, Problem } from '#platform/problems';
import type { Provider, ReachedAccount, Targets } from '#provider';
import { isSetUpToSend } from '#sources/logins';
import { withForwarded } from './forwarding.ts';
import { isSameAddress } from './mime/header-checks.ts';
import { demandAction } from './permission.ts';
import { demandPlainHeaders, everyoneNamedBy, recipientOutside, threadRecipients } from './recipients.ts';
import { timeToSend } from './schedule.ts';
import { fromFor, identityOf, type SenderIdentity } from './sender-identity.ts';
import type { MailPlan, NewCommand } from './tasks.ts';
import type { MailToSend, SmsToSend } from './writes.ts';

export interface Sending {
  grant: Grant;
  reach: Pick<Targets, 'accounts'>;
  database: Database;
  provider: Provider;
  parser: MailParser;
  maxSendBytes: number;
  signal: AbortSignal;
}

export const SNIPPET_LENGTH = 200;
/** The first and the latest few are enough to thread by, and a sender chooses how many there are. */
const LATEST_REFERENCES = 20;
const MESSAGE_IDS = /<[!-;=?-~]{1,900}>/g;

/** The account that a grant sends from under this name. */
export async function senderOf(
  { grant, reach, database }: Pick<Sending, 'grant' | 'reach' | 'database'>,
  name: string,
): Promise<SenderIdentity & { account: ReachedAccount }> {
  demandAction(grant, 'send');
  const [account] = reach.accounts({ kind: 'mail', account: name });
  const stored = account && (await database.prisma.account.findUnique({ where: { id: account.id } }));
  if (!stored || !DRIVERS.of(stored).send || !isSetUpToSend(stored)) {
    const lack = 'no SMTP server, and no sign-in with the right to send';
    throw new Problem('cannot_send', `This account has ${lack}. Its owner can add one.`);
  }
  const identity = identityOf(stored);
  if (identity.addresses.length === 0)
    throw new Problem('cannot_send', 'This account has no address to send from. Its owner can set one.');
  return { account, ...identity };
}

export async function planMail(sending: Sending, name: string, given: MailToSend): Promise<NewCommand> {
  const { grant, database } = sending;
  const { account, ...identity } = await senderOf(sending, name);
  const from = fromFor(identity, given.from);
  const { inReplyTo, forward, text = '', headers = {} } = given;
  const addressesOf = (some: readonly Participant[] = []): string[] => some.map(({ address }) => address);
  const isOther = (address: string): boolean => !identity.addresses.some((own) => isSameAddress(own, address));
  const [messageId, sendAt] = [newMessageId(from.address), timeToSend(given.sendAt)];
  const plan: MailPlan = {
    type: 'mail',
    ...{ from: from.address, to: addressesOf(given.to), cc: addressesOf(given.cc), bcc: addressesOf(given.bcc) },
    ...{ subject: given.subject ?? '', messageId, inReplyTo, forward, sendAt },
    replyTo: given.replyTo && addressesOf(given.replyTo).filter(isOther),
    snippet: text.slice(0, SNIPPET_LENGTH).toWellFormed(),
  };
  demandRecipients(grant, account, everyoneNamedBy(plan), await threadRecipients(database, grant, inReplyTo));
  demandPlainHeaders(grant, Object.keys(headers));
  const { raw, subject } = await compose(sending, given, { from, messageId, date: sendAt });
  return {
    kind: 'mail',
    messages: 1,
    tasks: [{ accountId: account.id, lane: 'smtp', plan: { ...plan, subject }, raw }],
  };
}

export function newMessageId(from: string, prefix = ''): string {
  return `<${prefix}${randomUUID()}@${domainToASCII(from.slice(from.lastIndexOf('@') + 1))}>`;
}

export async function compose(
  sending: Sending,
  mail: MailToSend,
  own: Pick<Draft, 'from' | 'messageId' | 'date'>,
): Promise<{ raw: Buffer; subject: string }> {
  const { parser, maxSendBytes, signal } = sending;
  const { to, cc, replyTo, headers, inReplyTo, forward } = mail;
  const attachments = mail.attachments.map((each) => ({ ...each, content: Buffer.from(each.content, 'base64') }));
  const written = { subject: mail.subject ?? '', text: mail.text, html: mail.html, attachments };
  const content = forward === undefined ? written : await withForwarded(sending, written, forward);
  const references = inReplyTo === undefined ? [] : await referencesAfter(sending, inReplyTo);
  const raw = await parser.compose({ ...own, ...content, to, cc, replyTo, headers, references }, signal);
  if (raw.length > maxSendBytes) {
    throw new Problem(
      'too_large',
      `Encoded, the mail has ${formatBytes(raw.length)}, which is over the limit of ${formatBytes(maxSendBytes)}.`,
    );
  }
  return { raw, subject: content.subject };
}

/** The References of a reply (RFC 5322 §3.6.4). A grant that cannot read the parent's headers must not mail them to itself. */
async function referencesAfter({ grant, provider, signal }: Sending, id: string): Promise<string[]> {
  const columns = allows(grant, 'content') ? 'messageId,headers' : 'messageId';
  const answer = await provider.query(grant, { type: 'message', id }, { columns }, signal).catch(atField('inReplyTo'));
  const PARENT = z.object({
    messageId: z.string().nullable(),
    headers: z.array(z.object({ name: z.string(), value: z.string() })).default([]),
  });
  const { messageId, headers } = PARENT.parse('rows' in answer && answer.rows[0]);
  const idsIn = (name: string): string[] | undefined =>
    headers.find((header) => header.name.toLowerCase() === name)?.value.match(MESSAGE_IDS) ?? undefined;
  const own = `<${messageId?.replace(/^<|>$/g, '') ?? ''}>`.match(MESSAGE_IDS)?.slice(0, 1) ?? [];
  const all = [...(idsIn('references') ?? idsIn('in-reply-to') ?? []), ...own];
  return [...new Set([...all.slice(0, 1), ...all.slice(-LATEST_REFERENCES)])];
}

export async function planSms(
  sending: Sending,
  { to, text, device, sendAt: wanted }: SmsToSend,
  messageId?: string,
): Promise<NewCommand> {
  demandAction(sending.grant, 'send');
  const phone = await choosePhone(sending, device);
  const byPerson = new Map(
    to.map((given) => [normalizeAddress(given, phone.region), numberToDial(given, phone.region)]),
  );
  const numbers = [...byPerson.values()];
  const bad = numbers.find((number) => !/^\+?\d{3,15}$/.test(number));
  if (bad !== undefined) throw new Problem('invalid_request', `to: "${bad}" is not a phone number.`);
  demandRecipients(sending.grant, phone, numbers);
  const sendAt = timeToSend(wanted);
  return {
    kind: 'sms',
    messages: numbers.length,
    tasks: numbers.map((number) => ({
      accountId: phone.id,
      lane: 'phone',
      plan: { type: 'sms', to: [number], text, messageId, sendAt },
    })),
  };
}

/** It never guesses among several, since an SMS from the wrong number cannot be called back. */
async function choosePhone({ reach, database }: Sending, wanted: string | undefined): Promise<ReachedAccount> {
  const accounts = reach.accounts({ kind: 'sms' });
  const devices = await database.prisma.device.findMany({
    where: {
      accountId: { in: accounts.map(({ id }) => id) },
      ...(wanted !== undefined &&
        (z.guid().safeParse(wanted).success ? { id: wanted } : { account: { name: `/${wanted}` } })),
    },
  });
  const registered = devices.filter(({ registeredAt }) => registeredAt !== null);
  const [first, second] = registered.length > 0 ? registered : devices;
  const phone = accounts.find(({ id }) => id === first?.accountId);
  if (!phone)
    throw new Problem(
      'cannot_send',
      wanted === undefined
        ? 'There is no phone to send with. The owner can add one.'
        : 'device: there is no such phone.',
    );
  if (second)
    throw new Problem(
      'invalid_request',
      'device: is missing, and there are several phones. Give the id or the name of one.',
    );
  return phone;
}

export function demandRecipients(
  grant: Grant,
  account: ReachedAccount,
  recipients: readonly string[],
  thread?: string[],
): void {
  const outside = recipientOutside(grant, account, recipients, thread);
  if (outside !== undefined) throw new Problem('forbidden', `This grant may not send to ${outside}.`);
}
