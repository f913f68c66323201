import { createCipheriv } from 'node:crypto';
import { readCorpus } from '../test/support/corpus.js';

const REFERRING_HEADERS = /^(?:message-id|in-reply-to|references):.*(?:\r?\n[ \t].*)*/gim;

/** A copy of a mail with Message-IDs of its own, so that neither side can take it for one that it has. */
function copyOf(raw, copy, fallbackId) {
  const text = raw.toString('latin1').replace(/^From .*\n/, '');
  const headerEnd = Math.max(0, text.search(/\r?\n\r?\n/));
  let header = text.slice(0, headerEnd).replace(REFERRING_HEADERS, (line) => line.replaceAll('<', `<c${copy}.`));
  if (!/^message-id:\s*<c/im.test(header)) header = `Message-ID: <c${copy}.${fallbackId}@bench.test>\n${header}`;
  return Buffer.from(header + text.slice(headerEnd), 'latin1');
}

/** Fills a user's mailbox with copies of the corpus's `ham`: by default the first in the inbox, the others in a folder each. */
export function fillMailbox(dovecot, user, copies, folderOf = (copy) => (copy === 0 ? 'INBOX' : `Copy${copy}`)) {
  const ham = readCorpus('ham');
  const start = Date.UTC(2003, 0);
  let bytes = 0;
  for (let copy = 0; copy < copies; copy++) {
    const mails = ham.map(({ raw }, index) => ({
      raw: copyOf(raw, copy, index),
      receivedAt: new Date(start + ((copies - copy) * ham.length + index) * 60_000),
      seen: index % 10 !== 0,
    }));
    bytes += mails.reduce((sum, { raw }) => sum + raw.length, 0);
    dovecot.deliver(user, folderOf(copy), mails);
  }
  return { mails: copies * ham.length, bytes };
}

/** The same mail with a file, whose bytes are as random as a photo's. */
function withPhoto(raw, photo) {
  const [, header, body] = /^(.*?)\r?\n\r?\n(.*)$/s.exec(raw.toString('latin1'));
  const fields = header.split(/\r?\n(?![ \t])/).filter((field) => !/^mime-version:/i.test(field));
  const [ofContent, ofMail] = [true, false].map((wanted) =>
    fields.filter((field) => /^content-/i.test(field) === wanted),
  );
  const ofPhoto = [
    'Content-Type: image/jpeg',
    'Content-Disposition: attachment; filename="photo.jpg"',
    'Content-Transfer-Encoding: base64',
  ];
  const lines = [
    ...[...ofMail, 'MIME-Version: 1.0', 'Content-Type: multipart/mixed; boundary="=_photo"', ''],
    ...['--=_photo', ...ofContent, '', body],
    ...['--=_photo', ...ofPhoto, '', photo.toString('base64').replace(/.{76}/g, '$&\n'), '--=_photo--', ''],
  ];
  return Buffer.from(lines.join('\n'), 'latin1');
}

/** Fills a user's inbox with the corpus's `ham`, where every tenth mail gets a photo of 50 kB to 1 MB. */
export function fillWithPhotos(dovecot, user, mails) {
  const ham = readCorpus('ham');
  const noise = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16));
  const random = (size) => noise.update(Buffer.alloc(size));
  let bytes = 0;
  for (let at = 0; at < mails; at++) {
    const plain = copyOf(ham[at % ham.length].raw, Math.floor(at / ham.length), at);
    const raw = at % 10 === 0 ? withPhoto(plain, random(50_000 + (random(4).readUInt32LE() % 950_000))) : plain;
    bytes += raw.length;
    dovecot.deliver(user, 'INBOX', [
      { raw, receivedAt: new Date(Date.UTC(2003, 0) + at * 60_000), seen: at % 7 !== 0 },
    ]);
  }
  return { mails, bytes };
}

/** Reads every mail once, so that Dovecot's indexes and the page cache are as warm for one side as for the other. */
export async function warmUp(dovecot, user) {
  const client = await dovecot.connect(user);
  for (const { path } of await client.list()) {
    await client.mailboxOpen(path, { readOnly: true });
    for await (const { source } of client.fetch('1:*', { source: true, size: true, internalDate: true })) {
      if (!source) throw new Error(`Dovecot did not serve a mail of ${path}.`);
    }
  }
  await client.logout();
}
