/** A mail that its sender wrote out goes as it is, so its headers must mean the same to every reader. */
import { comparableMailAddress } from '#model/addresses';
import { headerBlock, headerFields, LF, CR, MAX_HEADER_BYTES, withCrlf, type HeaderField } from '#parsing/mime';
import { Problem } from '#platform/problems';

/** RFC 5322 §3.6 allows each of these once. With two, Postern and a recipient might go by different ones. */
const ONCE = ['from', 'sender', 'reply-to', 'to', 'cc', 'subject', 'message-id', 'in-reply-to', 'date'];
const SENDERS = ['from', 'sender', 'resent-from', 'resent-sender', 'return-path'];
const BLIND = ['bcc', 'resent-bcc'];
/** An address alone, or in angle brackets after a name. */
const ONE_MAILBOX = /^(?:([^\s<>(),;:"]+)(?: ?\(([^()<>]*)\))?|("(?:[^"\\]|\\.)*"\s*|[^<>,;:"]*)<([^<>\s]+)>)\s*$/;
const ADDRESS_LIKE = /[^\s"'<>()@]{1,64}[@＠﹫][^\s"'<>()@]{1,255}/g;

const refused = (detail: string): Problem => new Problem('invalid_request', detail);

export function isSameAddress(one: string, other: string): boolean {
  return comparableMailAddress(one) === comparableMailAddress(other);
}

/** The mail with CRLF throughout and without Bcc, and its header's fields. */
export function readWritten(given: Buffer): { raw: Buffer; fields: HeaderField[] } {
  const raw = withCrlf(given);
  // Servers differ on whether a lone CR ends a line, or even the mail.
  for (let at = 0; at < raw.length; at++)
    if (raw[at] === CR && raw[at + 1] !== LF) throw refused('The mail has a CR that no LF follows.');
  const { length } = headerBlock(raw);
  if (length >= MAX_HEADER_BYTES) throw new Problem('too_large', `A mail's header may have ${MAX_HEADER_BYTES} bytes.`);
  const fields = headerFields(raw);
  const end = fields.at(-1)?.end ?? 0;
  const isSound = ({ name, start }: HeaderField, index: number): boolean =>
    start === (fields[index - 1]?.end ?? 0) &&
    raw.toString('latin1', start + name.length, start + name.length + 1) === ':';
  if (!fields.every(isSound) || raw.toString('latin1', end, length).trim() !== '' || raw.subarray(0, end).includes(0))
    throw refused("A line of the mail's header is no header field. Put an empty line before the text.");
  const twice = ONCE.find((name) => fields.filter((field) => field.name === name).length > 1);
  if (twice) throw refused(`The mail has more than one ${twice} header.`);
  if (fields.some(({ name }) => name === 'authentication-results'))
    throw refused('Only a receiving server writes Authentication-Results. Leave that header out.');

  const kept = fields.filter(({ name }) => !BLIND.includes(name));
  if (kept.length === fields.length) return { raw, fields };
  const pieces = [...kept.map(({ start, end }) => raw.subarray(start, end)), raw.subarray(end)];
  return { raw: Buffer.concat(pieces), fields: kept };
}

/** A name that looks like another's address claims to be that, too. */
export function claimsOnly(name: string, own: readonly string[]): boolean {
  return (name.match(ADDRESS_LIKE) ?? []).every((claimed) => own.some((each) => isSameAddress(claimed, each)));
}

/** `decode` turns a name's encoded words into text. */
export function demandOwnSender(
  fields: readonly HeaderField[],
  own: readonly string[],
  decode: (text: string) => string,
): void {
  for (const { name, value } of fields.filter((field) => SENDERS.includes(field.name))) {
    const text = Buffer.from(value, 'latin1').toString();
    const [, bare, comment, phrase, bracketed] = (text.length <= 2000 && ONE_MAILBOX.exec(text)) || [];
    const isOwn = own.some((each) => isSameAddress(bare ?? bracketed ?? '', each));
    if (!isOwn || !claimsOnly(decode(comment ?? phrase ?? ''), own)) {
      const detail = `The header ${name} must name the account's own address, ${own[0]}, or an alias, and no other.`;
      throw new Problem('forbidden', detail);
    }
  }
}
