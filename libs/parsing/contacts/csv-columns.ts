/** The headings of Google's and Outlook's contacts. Outlook's classic program writes them in its own language. */
import { fold } from '#model/words';
import type { NameParts } from './entries.ts';

export type Field = keyof NameParts | 'address' | 'mailLabel';

/** Each is held against a heading that is folded, and has only its letters. The first that fits counts. */
const FIELDS: [Field | undefined, RegExp][] = [
  // No text comes from a fax. An assistant or a switchboard is someone else.
  [undefined, /fax|telecop|assist|asist|main|haupt|standard|phonetic|yomi|type|typ$|tipo|label/],
  ['mailLabel', /^e?mail.*(displayname|angezeigtername)$/],
  ['full', /^(name|fullname|displayname|contactname)$/],
  ['given', /^(firstname|givenname|vorname|prenom|nombre|voornaam|nome)$/],
  ['middle', /^(middlename|additionalname|weiterevornamen|deuxiemeprenom|segundonombre|middelstenaam|secondonome)$/],
  ['family', /^(lastname|familyname|surname|nachname|nom|apellidos|achternaam|cognome|sobrenome)$/],
  ['nickname', /^(nickname|spitzname|surnom)$/],
  ['company', /^(company|organi[sz]ation(name)?|firma|societe|organizacion|bedrijf|societa|empresa)$/],
  [
    'address',
    /^(e?mail(s|value|address(es)?|adresse|adres)?|adressede(messagerie|courrier)|indirizzopostaelettronica)$/,
  ],
  ['address', /correoelectronico$|^enderecodeemail$/],
  [
    'address',
    /phone(s|value|number)?$|^(mobile|cell|pager|number)$|^(mobil|auto|weiteres|mobiele)?(tele(f|ph)o+n|cellulare)/,
  ],
];

export function fieldOf(heading: string): Field | undefined {
  const letters = fold(heading.slice(0, 100)).replace(/[^a-z]/g, '');
  return FIELDS.find(([, pattern]) => pattern.test(letters))?.[0];
}
