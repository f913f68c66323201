// A blob is the magic, a version byte, the head's length (32 bits, big-endian), the head as a JSON array, and then each
// attachment's bytes. Blobs outlive releases: a change needs a new version, and the old one must still be read.
import { z } from 'zod';
import type { Party, Sms } from '#model/messages';
import { Problem } from '#platform/problems';

/** No mail starts with NUL. */
const MAGIC = Buffer.from('\0PSMS', 'latin1');
const VERSION = 1;
const LENGTH_AT = MAGIC.length + 1;
const HEAD_AT = LENGTH_AT + 4;

const party = z.tuple([z.string(), z.string()]);
const time = z.int().nullable();
const HEAD = z.compile(
  z.tuple([
    z.enum([
      'ingest',
      'smsGateway',
      'forwarder',
      'smsForwarder',
      'shortcut',
      'backupRestore',
      'importExportV1',
      'importExportV2',
      'postern',
    ]),
    z.string(),
    z.enum(['in', 'out']),
    party.nullable(),
    z.array(party),
    z.string().nullable(),
    z.string(),
    z.boolean(),
    time,
    time,
    z.array(z.tuple([z.string().nullable(), z.string(), z.int().min(0)])),
  ]),
);

type Head = z.output<typeof HEAD>;
type StoredParty = z.output<typeof party>;

export function encodeSms(sms: Sms): Buffer {
  const head = JSON.stringify(headOf(sms));
  const headLength = Buffer.byteLength(head);
  let at = HEAD_AT + headLength;
  const blob = Buffer.allocUnsafe(sms.attachments.reduce((size, { content }) => size + content.length, at));
  blob.set(MAGIC);
  blob.writeUInt8(VERSION, MAGIC.length);
  blob.writeUInt32BE(headLength, LENGTH_AT);
  blob.write(head, HEAD_AT);
  for (const { content } of sms.attachments) {
    blob.set(content, at);
    at += content.length;
  }
  return blob;
}

export function isSmsBlob(bytes: Uint8Array): boolean {
  return MAGIC.every((byte, at) => bytes[at] === byte);
}

/** The attachments are views of `bytes`, not copies. */
export function decodeSms(bytes: Uint8Array): Sms {
  const blob = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (!isSmsBlob(blob) || blob.length < HEAD_AT) throw damaged();
  if (blob[MAGIC.length] !== VERSION) {
    throw new Problem('unreadable_message', 'This SMS was stored by a later version of Postern. Upgrade to read it.');
  }
  let at = HEAD_AT + blob.readUInt32BE(LENGTH_AT);
  const head = parseHead(blob.toString('utf8', HEAD_AT, at));
  const [source, repeatKey, direction, from, to, subject, text, read, smscAt, phoneAt, files] = head;
  const attachments = files.map(([name, type, size]) => ({ name, type, content: blob.subarray(at, (at += size)) }));
  if (at !== blob.length) throw damaged();
  const parties = { from: from && toParty(from), to: to.map(toParty) };
  return { source, repeatKey, direction, ...parties, subject, text, read, smscAt, phoneAt, attachments };
}

function headOf(sms: Sms): Head {
  return [
    sms.source,
    sms.repeatKey,
    sms.direction,
    sms.from && toStored(sms.from),
    sms.to.map(toStored),
    sms.subject,
    sms.text,
    sms.read,
    sms.smscAt,
    sms.phoneAt,
    sms.attachments.map(({ name, type, content }) => [name, type, content.length]),
  ];
}

function parseHead(json: string): Head {
  try {
    return HEAD.parse(JSON.parse(json));
  } catch {
    throw damaged();
  }
}

const toStored = ({ name, address }: Party): StoredParty => [name, address];
const toParty = ([name, address]: StoredParty): Party => ({ name, address });
const damaged = (): Problem => new Problem('unreadable_message', 'The stored form of this SMS is damaged.');
