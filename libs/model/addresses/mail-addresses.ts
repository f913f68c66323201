import { domainToASCII } from 'node:url';

/** The same for two spellings of one mail address. */
export function comparableMailAddress(address: string): string {
  const at = address.lastIndexOf('@') + 1;
  const domain = address.slice(at, at + 255);
  return address.slice(0, at).toLowerCase() + (domainToASCII(domain) || domain);
}
