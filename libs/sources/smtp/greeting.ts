import { domainToASCII } from 'node:url';
import type { MailLogin } from '#sources/connection';

/**
 * What Postern calls itself in EHLO. The machine's own name would go into the mail's Received header. Google's relay refuses
 * a loopback address, and other servers refuse their own bare domain.
 */
export function greetingName({ address, user }: Pick<MailLogin, 'address' | 'user'>): string {
  const domain = domainToASCII(/@([^@]+)$/.exec(address ?? user)?.[1] ?? '');
  return /^[a-z\d-]+(\.[a-z\d-]+)+$/.test(domain) ? `client.${domain}` : '[127.0.0.1]';
}
