import type { Message, Participant } from '#client';

type Original = Pick<Message, 'direction' | 'from' | 'to' | 'cc' | 'headers'>;

/** Parts at commas and semicolons, but not inside a name: a quoted one, or one that `<address>` follows. */
export function splitRecipients(typed: string): string[] {
  const recipients: string[] = [];
  for (const piece of typed.match(/(?:"[^"]*"|[^,;])+[,;]?/g) ?? []) {
    const nameSoFar = /^[^"<@]+,$/.test(recipients.at(-1) ?? '') && /^\s*[^"<@\s][^"<@]*</.test(piece);
    recipients.push((nameSoFar ? (recipients.pop() ?? '') : '') + piece);
  }
  return recipients.map((each) => each.replace(/[,;]$/, '').trim()).filter(Boolean);
}

/** As `splitRecipients` reads it back. */
export function joinRecipients(people: readonly Participant[]): string {
  const written = ({ name, address }: Participant): string =>
    name ? `"${name.replace(/["<>]/g, '')}" <${address}>` : address;
  return people.map(written).join(', ');
}

function replyToOf({ headers }: Original): string[] | undefined {
  const value = headers.find(({ name }) => name.toLowerCase() === 'reply-to')?.value.slice(0, 2000) ?? '';
  const addresses = splitRecipients(value).flatMap(
    (each) => /([^\s<>():]+@[^\s<>()]+)>?(?:\s*\(.*\))?$/.exec(each.replace(/"[^"]*"/g, ''))?.[1] ?? [],
  );
  return addresses.length > 0 ? addresses : undefined;
}

/** Addresses alone, since a sender can choose a name that reads like another address. */
export function replyRecipients(
  original: Original,
  own: readonly string[],
  toAll: boolean,
): Record<'to' | 'cc', string> {
  const [to = [], cc = []] = [original.to, original.cc].map((people) => people.map(({ address }) => address));
  const first = original.direction === 'out' ? to : (replyToOf(original) ?? [original.from?.address ?? '']);
  const named = new Set(['', ...own, ...first].map((address) => address.toLowerCase()));
  const others = [...to, ...cc].filter((each) => !named.has(each.toLowerCase()) && named.add(each.toLowerCase()));
  return { to: first.join(', '), cc: toAll ? others.join(', ') : '' };
}
