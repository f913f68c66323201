/** As whom an account sends. */
import type { Participant } from '#parsing/mime';
import type { Account } from '#platform/database';
import { Problem } from '#platform/problems';
import { connectionOf } from '#sources/logins';
import { claimsOnly, isSameAddress } from './mime/header-checks.ts';
import { MAIL_ADDRESS } from './writes.ts';

export interface SenderIdentity {
  name: string;
  /** Its own address first, and then its aliases. None if it has no address of its own. */
  addresses: string[];
}

export function identityOf(account: Account): SenderIdentity {
  const { address, aliases } = account;
  if (address === null || !MAIL_ADDRESS.test(address)) return { name: '', addresses: [] };
  const addresses = [address, ...aliases.filter((alias) => MAIL_ADDRESS.test(alias))];
  return { name: connectionOf(account).smtp?.senderName ?? '', addresses };
}

/** The From of a mail that asks for `wanted`, or for nothing. */
export function fromFor({ name, addresses }: SenderIdentity, wanted: Participant | undefined): Participant {
  if (!wanted) return { name, address: addresses[0] ?? '' };
  const address = addresses.find((own) => isSameAddress(own, wanted.address));
  if (address === undefined || !claimsOnly(wanted.name, addresses))
    throw new Problem('forbidden', "from: must be the account's own address, or one of its aliases.");
  return { name: wanted.name || name, address };
}
