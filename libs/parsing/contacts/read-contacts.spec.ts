// All people here are invented.
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { readContacts } from './read-contacts.ts';
import { writeVcards } from './write-vcards.ts';

async function read(file, pieceBytes = Infinity) {
  const bytes = Buffer.from(file);
  async function* pieces() {
    for (let at = 0; at < bytes.length; at += pieceBytes) yield bytes.subarray(at, at + pieceBytes);
  }
  const { cards, problems } = await readContacts(pieces(), ['US']);
  return { people: cards.map(({ name, addresses }) => [name, ...addresses]), problems };
}

const lines = (...all) => `${all.join('\r\n')}\r\n`;
const card = (...properties) => lines('BEGIN:VCARD', ...properties, 'END:VCARD');
const PEOPLE = [
  ['Zoë Müller', 'zoe@example.org', '+12025550143'],
  ['Bob Stone', '+442079460000'],
];
const FILES = {
  'vCard 2.1':
    card(
      'VERSION:2.1',
      'N;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:=4D=C3=BC=6C=6C=65=72;=5A=6F=C3=AB;;;',
      'FN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:=5A=6F=C3=',
      '=AB=20=4D=C3=BC=6C=6C=65=72',
      'NOTE;ENCODING=QUOTED-PRINTABLE:Her old one was=0A=',
      'TEL:2025550199',
      'TEL;CELL;PREF:(202) 555-0143',
      'EMAIL;HOME:Zoe@Example.org',
      'PHOTO;ENCODING=BASE64;JPEG:/9j/4AAQ',
      ' SkZJRgABAQ==',
      '',
    ) +
    card(
      'VERSION:2.1',
      'N:Stone;Bob;;;',
      'AGENT:',
      'BEGIN:VCARD',
      'FN:Aide',
      'TEL:2025550198',
      'END:VCARD',
      'TEL;WORK:0044 20 7946 0000',
    ),
  'vCard 3.0':
    card(
      'VERSION:3.0',
      'FN:Zoë M',
      ' üller',
      'item1.EMAIL;type=INTERNET:zoe@example.org',
      'TEL;type=CELL:\u202a+1 202-555-0143\u202c',
    ) +
    card('VERSION:3.0', 'FN:', 'N:Stone;Bob;;Dr.;', 'TEL:+44 (0)20 7946 0000 x12') +
    card('VERSION:3.0', 'FN:Family', 'X-ADDRESSBOOKSERVER-KIND:group'),
  'vCard 4.0':
    card(
      'VERSION:4.0',
      'fn:Zoë Müller',
      'email:zoe@example.org',
      'TEL;VALUE=uri;TYPE="voice,x:y":tel:+1-202-555-0143;ext=5',
    ) + card('VERSION:4.0', 'ORG:Bob Stone;Sales', 'TEL;VALUE=uri:tel:+44-20-7946-0000'),
  "Google's CSV": lines(
    'First Name,Middle Name,Last Name,Phonetic First Name,Notes,E-mail 1 - Label,E-mail 1 - Value,Phone 1 - Label,Phone 1 - Value',
    'Zoë,,Müller,Zoey,"A ""note"",',
    'on two lines",* Home,zoe@example.org,Mobile,202-555-0143 ::: +1 202 555 0143',
    'Bob,,Stone,,,,,Work,+44 20 7946 0000',
  ),
  "Google's older CSV": lines(
    'Name,Given Name,Family Name,Name Prefix,E-mail 1 - Type,E-mail 1 - Value,Phone 1 - Type,Phone 1 - Value',
    'Zoë Müller,Zoë,Müller,,* ,zoe@example.org,Mobile,2025550143',
    "Bob Stone,,,,,,Work,'+442079460000",
  ),
  "Outlook's CSV": lines(
    `"Title","First Name","Last Name","Assistant's Phone","Business Fax","Company Main Phone","E-mail Address","E-mail Type","E-mail Display Name","Mobile Phone"`,
    '"","Zoë","Müller","2025550190","2025550191","2025550192","/o=Org/cn=Recipients/cn=zoe","EX","Zoë Müller (zoe@example.org)","(202) 555-0143"',
    '"Dr.","Bob","Stone","","","","","","","+44 20 7946 0000"',
  ),
  "Outlook's German CSV": lines(
    'Vorname;Nachname;E-Mail-Adresse;Mobiltelefon;Telefon geschäftlich',
    'Zoë;Müller;zoe@example.org;202 555 0143;',
    'Bob;Stone;;;+44 20 7946 0000',
  ),
};
const SAVED = {
  'as it is': (text) => text,
  'with LF': (text) => text.replaceAll('\r\n', '\n'),
  'with CR': (text) => text.replaceAll('\r\n', '\r'),
  'with a byte-order mark, and no last line break': (text) => `\ufeff${text.trimEnd()}`,
  'after empty lines': (text) => `\r\n\r\n${text}`,
  'in UTF-16': (text) => iconv.encode(text, 'utf-16le', { addBOM: true }),
  'in Windows-1252': (text) => iconv.encode(text.replace(/\p{Cf}/gu, ''), 'windows-1252'),
};

describe.each(Object.entries(FILES))('%s', (_, text) => {
  it.each(Object.entries(SAVED))('is read %s', async (_, save) => {
    const expected = { people: PEOPLE, problems: [] };
    const inOrder = ({ people, problems }) => ({
      people: people.map(([name, ...rest]) => [name, ...rest.sort().reverse()]),
      problems,
    });
    expect([inOrder(await read(save(text))), inOrder(await read(save(text), 1))]).toEqual([expected, expected]);
  });
});

it('reads a card that is folded inside a character, in another charset, or joined to the one before', async () => {
  const folded = Buffer.from(card('FN:Zo\xc3', ' \xab', 'TEL:2025550143').trimEnd(), 'latin1');
  const japanese = card('N;CHARSET=SHIFT_JIS;ENCODING=QUOTED-PRINTABLE:=93=63=92=86;=97=52=8B=49', 'TEL:2025550144');

  expect((await read(Buffer.concat([folded, Buffer.from(`\ufeff${japanese}`)]))).people).toEqual([
    ['Zoë', '+12025550143'],
    ['田中由紀', '+12025550144'],
  ]);
});

it('keeps what it can of bad cards and rows, and says where they are', async () => {
  const cards =
    card('FN:Ann', 'TEL:call me') +
    card('NOTE:x') +
    lines('BEGIN:VCARD', 'FN:Bob') +
    card('EMAIL:cy@example.org') +
    'BEGIN:VCARD\nFN:Di';

  expect(await read(cards)).toEqual({
    people: [['Ann'], ['Bob'], ['cy@example.org', 'cy@example.org'], ['Di']],
    problems: [/^Card 1 has "call me"/, /^Card 2 has no name/, /^Card 3 has no END/, /^Card 5 is cut off/].map(
      expect.stringMatching,
    ),
  });
  expect(await read(lines('sep=;', 'Name;Phone', 'Ann;1.20256E+10', ';', 'Name;Phone', 'Bob;"202'))).toEqual({
    people: [['Ann']],
    problems: [/^Row 3 .* a spreadsheet has rounded/, /^Row 6 has a quote/].map(expect.stringMatching),
  });
});

it.each([
  ['', /is empty/],
  ['PK\x03\x04...', /ZIP or a spreadsheet/],
  ['BEGIN:VCALENDAR\r\n', /calendar/],
  ['<?xml version="1.0"?>\n<smses>', /phone's backup/],
  ['From: a@example.org\r\n\r\nBEGIN:VCARD\r\n', /is mail/],
  ['Date,Amount\n2026-01-01,5\n', /no headings for names/],
  ['\x89PNG\0\0\0', /no cards/],
])('names %j as the wrong file', (file, words) => expect(read(file)).rejects.toThrow(words));

it('reads pasted CSV with its code fence, and columns in any order', async () => {
  const file = lines('```csv', 'Mobile Phone,E-mail Address,Name', '2025550143,zoe@example.org,Zoë Müller', '```');

  expect(await read(file)).toEqual({ people: [PEOPLE[0]], problems: [] });
});

it('reads back what it writes', async () => {
  const name = fc
    .string({ unit: fc.constantFrom(...'ab ,;:\\=nß字😀'), minLength: 1, maxLength: 90 })
    .map((text) => `A${text}z`.replace(/ +/g, ' '));
  await fc.assert(
    fc.asyncProperty(name, async (text) => {
      const addresses = ['a@example.org', '+12025550143', '22395'];
      expect((await read(writeVcards([{ id: 'x', name: text, addresses }]))).people).toEqual([[text, ...addresses]]);
    }),
    { seed: 19, numRuns: 200 },
  );
});

it("gives a person's addresses in one order, wherever their columns stand", async () => {
  const columns = [
    ['First Name', 'Ann'],
    ['E-mail Address', 'first@example.org'],
    ['E-mail 2 Address', 'a-second@example.org'],
    ['Mobile Phone', '+12025550199'],
    ['Home Phone', '+12025550143'],
  ];

  for (const some of [columns, columns.toReversed()]) {
    const file = [0, 1].map((row) => some.map((column) => column[row]).join()).join('\r\n');
    expect((await read(Buffer.from(file))).people).toEqual([columns.map(([, cell]) => cell)]);
  }
});
