import type { Person } from '#model/people';

const LINE_BYTES = 75;

/** As vCard 3.0 (RFC 2426), which phones and mail programs all read. */
export function writeVcards(people: readonly Person[]): string {
  const lines = people.flatMap(({ id, name, addresses }) => [
    'BEGIN:VCARD',
    'VERSION:3.0',
    `UID:${id}`,
    `FN:${escaped(name)}`,
    `N:;${escaped(name)};;;`,
    ...addresses.map((each) => `${each.includes('@') ? 'EMAIL;TYPE=INTERNET' : 'TEL'}:${escaped(each)}`),
    'END:VCARD',
  ]);
  return lines.map((line) => `${folded(line)}\r\n`).join('');
}

const escaped = (text: string): string => text.replace(/[\\,;]/g, '\\$&');

function folded(line: string): string {
  if (Buffer.byteLength(line) <= LINE_BYTES) return line;
  let [text, length] = ['', 0];
  for (const character of line) {
    const bytes = Buffer.byteLength(character);
    if (length + bytes > LINE_BYTES) [text, length] = [`${text}\r\n `, 1];
    [text, length] = [text + character, length + bytes];
  }
  return text;
}
