/** The checks of MAIL and RCPT. The command's own, after DATA, decide: these only refuse early, and one at a time. */
import { demandAction, isSameAddress, MAIL_ADDRESS, recipientOutside, senderOf } from '#commands';
import { THREAD, type Grant } from '#model/grants';
import type { Database } from '#platform/database';
import { Problem } from '#platform/problems';
import type { Provider, ReachedAccount } from '#provider';
import { SMS_DOMAIN, type MailAccount } from '#surfaces/mail-access';

const SMS_ADDRESS = /^(\+?\d{3,15})@(.+)$/;

/** The accounts that may send for this sender: one for mail, and the phones for an SMS, which has no From. */
export async function checkSender(
  { provider, database }: { provider: Provider; database: Database },
  { grant, account, signal }: { grant: Grant; account: MailAccount; signal: AbortSignal },
  address: string,
): Promise<ReachedAccount[]> {
  demandAction(grant, 'send');
  const reach = await provider.withTargets(grant, signal, (targets) => Promise.resolve(targets));
  if (account.id === null) return reach.accounts(account.scope);
  const sender = await senderOf({ grant, reach, database }, account.name);
  if (!sender.addresses.some((own) => isSameAddress(address, own)))
    throw new Problem('forbidden', `This account sends only as ${sender.addresses[0]}, or as one of its aliases.`);
  return [sender.account];
}

/** Who is in a thread shows only in the mail, so until then everyone may be. */
export function checkRecipient(
  grant: Grant,
  { id }: MailAccount,
  senders: readonly ReachedAccount[],
  address: string,
): void {
  if (id !== null && !MAIL_ADDRESS.test(address)) throw new Problem('invalid_request', 'That is not a mail address.');
  if (id !== null && address.toLowerCase().endsWith(`@${SMS_DOMAIN}`))
    throw new Problem('cannot_send', 'To send an SMS, log in with the user name "sms".');
  const recipient = id === null ? numberOf(address) : address;
  const thread = id !== null && grant.sendTo?.includes(THREAD) ? [recipient] : [];
  if (senders.every((sender) => recipientOutside(grant, sender, [recipient], thread) !== undefined))
    throw new Problem('forbidden', `This grant may not send to ${recipient}.`);
}

export function numberOf(address: string): string {
  const [, number, domain] = SMS_ADDRESS.exec(address) ?? [];
  if (number && domain?.toLowerCase() === SMS_DOMAIN) return number;
  throw new Problem('cannot_send', `The user "sms" sends only to a number, as in +12025550143@${SMS_DOMAIN}.`);
}
