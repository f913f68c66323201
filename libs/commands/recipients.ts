/** To whom a grant may send. */
import { normalizeAddress } from '#model/addresses';
import { allows, namesRecipient, reachesAccount, THREAD, type Grant } from '#model/grants';
import { hasPhoneNumbers } from '#model/messages';
import type { Database } from '#platform/database';
import { Problem } from '#platform/problems';
import { replyRecipients, type ReachedAccount } from '#provider';
import type { SendPlan } from './tasks.ts';

export function recipientsOf(plan: SendPlan): string[] {
  return plan.type === 'mail' ? [...new Set([...plan.to, ...plan.cc, ...plan.bcc])] : plan.to;
}

/** Those who get the mail, and those who get the answers to it. */
export function everyoneNamedBy(plan: SendPlan): string[] {
  return [...recipientsOf(plan), ...((plan.type === 'mail' && plan.replyTo) || [])];
}

/** By these a mail relay takes further recipients, or a recipient's program is asked to write to someone. */
const NAMES_RECIPIENTS = /^x-(smtpapi$|msys-api$|mc-|mailgun-|confirm-reading-to$)/i;

export function demandPlainHeaders({ sendTo, rules }: Grant, names: readonly string[]): void {
  const routing = names.find((name) => NAMES_RECIPIENTS.test(name));
  if (routing !== undefined && (sendTo || rules.some(({ participants }) => participants)))
    throw new Problem('forbidden', `headers: ${routing} can name further recipients, and this grant's are limited.`);
}

/** The addresses that `thread` admits in a reply to this message. */
export async function threadRecipients(database: Database, grant: Grant, inReplyTo?: string): Promise<string[]> {
  // A refusal must not tell who is in a message to an app that may only count.
  if (inReplyTo === undefined || !grant.sendTo?.includes(THREAD) || !allows(grant, 'headers')) return [];
  return replyRecipients(database, grant, inReplyTo);
}

/** The first recipient to whom the grant may not send from this account: by its rules, or by its `sendTo`. */
export function recipientOutside(
  grant: Grant,
  account: ReachedAccount,
  recipients: readonly string[],
  thread: readonly string[] = [],
): string | undefined {
  const rules = grant.rules.filter((rule) => reachesAccount(grant, rule, account));
  const admits = (list: readonly string[] | null | undefined, address: string): boolean =>
    list?.some((entry) =>
      hasPhoneNumbers(account.messageKind)
        ? normalizeAddress(entry.toLowerCase(), account.region) === normalizeAddress(address, account.region)
        : namesRecipient(entry.toLowerCase(), address),
    ) ?? true;
  const inThread = new Set(thread.map((address) => address.toLowerCase()));
  return recipients.find((recipient) => {
    const address = recipient.toLowerCase();
    const isListed = admits(grant.sendTo, address) || inThread.has(address);
    return !isListed || !rules.some(({ participants }) => admits(participants, address));
  });
}
