/** What a delivery status notification (RFC 3464) says did not arrive. */
import { field } from './field.ts';
import { headerFields, valueOf, type HeaderField } from './header-block.ts';
import type { ParsedMail } from './parse-mail.ts';
import { leavesOf, type Part } from './part.ts';
import { messageIdsIn } from './thread-headers.ts';
import { decodeBody } from './transfer-encoding.ts';

export interface Bounce {
  address: string;
  /** As in RFC 3463, such as `5.1.1`. */
  status: string | null;
  /** The words of the server that refused it. */
  detail: string | null;
}

export interface DeliveryReport {
  /** Of the mail that it is about. */
  messageId: string;
  bounces: Bounce[];
}

/** Each has a second name for mail with UTF-8 in its headers (RFC 6533). */
const STATUS_PART = /^message\/(global-)?delivery-status$/;
const RETURNED_PART = /^(message\/(rfc822|global|global-headers)|text\/rfc822-headers)$/;
const MOST_BYTES = 128 * 1024;
const MOST_RECIPIENTS = 500;
/** The id becomes an index key. */
const LONGEST_ID = 500;
const LONGEST_TEXT = 300;

export function deliveryReportOf({ structure: { root }, source }: ParsedMail): DeliveryReport | undefined {
  const leaves = leavesOf(root);
  const status = leaves.find(({ type }) => STATUS_PART.test(type));
  if (!status) return undefined;
  const startOf = (part: Part): Buffer => decodeBody(source.bodyOf(part, MOST_BYTES), part);
  const returned = leaves.find(({ type }) => RETURNED_PART.test(type));
  const named = [
    returned && valueOf(headerFields(startOf(returned)), 'message-id'),
    source.headersOf(root).find(({ name }) => name.toLowerCase() === 'in-reply-to')?.value,
  ];
  const [messageId] = messageIdsIn(named.join(' ').slice(0, 4 * LONGEST_ID));
  const bounces = startOf(status)
    .toString('latin1')
    .trim()
    .split(/\n(?:\r?\n)+/, MOST_RECIPIENTS + 1)
    .flatMap((group) => bounceIn(headerFields(Buffer.from(group, 'latin1'))));
  return messageId && messageId.length <= LONGEST_ID && bounces.length > 0 ? { messageId, bounces } : undefined;
}

/** A mail that is only delayed has not bounced. */
function bounceIn(fields: readonly HeaderField[]): Bounce[] {
  const text = (name: string): string =>
    field(Buffer.from(valueOf(fields, name)?.slice(0, LONGEST_TEXT) ?? '', 'latin1').toString())
      .replace(/^[\w-]+\s*;/, '')
      .replace(/\s+/g, ' ')
      .trim();
  const address = (text('original-recipient') || text('final-recipient')).replace(/^<(.*)>$/, '$1');
  if (!/^failed/i.test(text('action')) || address === '') return [];
  const status = /^[245]\.\d{1,3}\.\d{1,3}/.exec(text('status'))?.[0] ?? null;
  return [{ address, status, detail: text('diagnostic-code') || null }];
}
