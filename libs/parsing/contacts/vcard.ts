/** vCard 2.1, 3.0 (RFC 2426) and 4.0 (RFC 6350). No library reads 2.1 as Android writes it, or goes on after a bad card. */
import { decodeText } from '#parsing/documents';
import { nameFrom, type Entry } from './entries.ts';

type Properties = Map<string, string[]>;

const PROPERTY = /^(?:[\w-]+\.)?([\w-]+)\s?((?:;(?:"[^"]*"|[^":;])*)*):(.*)$/s;
const CHARSET = /;\s?charset="?([\w-]{1,40})/i;

/** From what `wantedLines` has kept. */
export function* readVcards(lines: Buffer): Iterable<Entry> {
  const declared = CHARSET.exec(lines.toString('latin1'))?.[1];
  let [number, depth] = [0, 0];
  let card: Properties = new Map();
  const entry = (problem?: string): Entry => ({
    place: `Card ${++number}`,
    ...cardOf(card),
    ...(problem && { problem }),
  });
  for (const line of decodeText(lines, declared).split('\n')) {
    const [, written = '', parameters = '', value = ''] = PROPERTY.exec(line) ?? [];
    const name = written.toUpperCase();
    const isMark = value.trim().toUpperCase() === 'VCARD';
    if (name === 'BEGIN' && isMark) {
      // Version 2.1 may hold an assistant's card inside another.
      if (depth > 0 && card.get('AGENT')?.at(-1)?.trim() === '') depth++;
      else {
        if (depth > 0) yield entry('has no END:VCARD, and may be incomplete');
        [card, depth] = [new Map<string, string[]>(), 1];
      }
    } else if (name === 'END' && isMark && depth > 0) {
      card.delete('AGENT');
      if (--depth === 0) yield entry();
    } else if (depth === 1) {
      const values = card.get(name) ?? [];
      values.push(decoded(value, parameters));
      card.set(name, values);
    }
  }
  if (depth > 0) yield entry('is cut off, and may be incomplete');
}

function cardOf(card: Properties): Pick<Entry, 'card'> {
  const first = (name: string): string => card.get(name)?.find((value) => value.trim() !== '') ?? '';
  if (['KIND', 'X-ADDRESSBOOKSERVER-KIND'].some((name) => first(name).trim().toLowerCase() === 'group')) return {};
  const [family, given, middle] = componentsOf(first('N'));
  const [company] = componentsOf(first('ORG'));
  const [full, nickname] = [unescaped(first('FN')), unescaped(first('NICKNAME'))];
  const addresses = [...(card.get('EMAIL') ?? []), ...(card.get('TEL') ?? [])].map(unescaped);
  const uid = first('UID').trim() || undefined;
  return { card: { name: nameFrom({ full, given, middle, family, nickname, company }), addresses, uid } };
}

function decoded(value: string, parameters: string): string {
  if (!/quoted-printable/i.test(parameters)) return value;
  const bytes = Buffer.from(value)
    .toString('latin1')
    .replace(/=([\da-f]{2})|=$/gi, (_, hex?: string) => (hex ? String.fromCharCode(parseInt(hex, 16)) : ''));
  return decodeText(Buffer.from(bytes, 'latin1'), CHARSET.exec(parameters)?.[1]);
}

function componentsOf(value: string): string[] {
  return `${value};`.match(/(?:\\.|[^;\\])*;/gs)?.map((each) => unescaped(each.slice(0, -1))) ?? [];
}

function unescaped(value: string): string {
  return value.replace(/\\([\\,;:nN])/g, (_, character: string) => (/n/i.test(character) ? ' ' : character));
}
