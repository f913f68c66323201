/** What a caller can ask for. */
import { z } from 'zod';
import { KEYWORD, MAX_KEYWORDS_IN_A_WRITE } from '#model/messages';
import type { ContentQuery, MessagesPath } from '#provider';
import { hasFlag, type FolderChange } from '#sources/driver';
import { SEND_AT } from './schedule.ts';

export const MAX_RECIPIENTS = 500;
export const MAX_FILES = 1000;
const MAX_HEADERS = 50;
const MAX_SMS_LENGTH = 10_000;

const ATOM = "[\\w!#$%&'*+/=?^`{|}~-]+";
const LABEL = '[\\p{L}\\p{N}](?:[\\p{L}\\p{M}\\p{N}-]{0,61}[\\p{L}\\p{M}\\p{N}])?';
/** No quoted local part and no address literal, in which a second address or a route could hide. */
export const MAIL_ADDRESS = new RegExp(`^${ATOM}(?:\\.${ATOM})*@${LABEL}(?:\\.${LABEL})*$`, 'u');

const line = (max: number): z.ZodString =>
  z
    .string()
    .max(max)
    .refine((text) => !/(?!\t)[\p{Cc}\u2028\u2029]/u.test(text), 'must not have a line break or a control character');

const mailbox = z.strictObject({
  name: line(200).default(''),
  address: z
    .string()
    .max(254, { abort: true })
    .refine((address) => MAIL_ADDRESS.test(address), 'must be a mail address, such as ann@example.org')
    .meta({ format: 'email' }),
});

function readMailbox(given: unknown): unknown {
  // A row's participant may be passed back as it came.
  if (typeof given === 'object' && given !== null && 'person' in given) {
    return Object.fromEntries(Object.entries(given).filter(([key]) => key !== 'person'));
  }
  if (typeof given !== 'string') return given;
  const [, name = '', address = given] = /^"?([^<>"]{0,200}?)"? ?<([^<>]{0,254})>$/.exec(given) ?? [];
  return { name, address };
}

const anyMailbox = z.preprocess(readMailbox, mailbox);

const recipients = z
  .array(anyMailbox)
  .max(MAX_RECIPIENTS)
  .describe('Each is an address, `Name <address>` or `{name, address}`.');

const OWN_HEADER = /^(?!x-postern-)(x|list)-[a-z\d][a-z\d_-]{0,70}$/i;

const headers = z
  .record(z.string(), line(900))
  .check(({ value, issues }) => {
    const names = Object.keys(value);
    const other = names.find((name) => !OWN_HEADER.test(name))?.slice(0, 80);
    const refuse = (message: string): unknown => issues.push({ code: 'custom', message, input: value });
    if (other !== undefined) refuse(`may have only names that start with X- or List-, and not "${other}"`);
    if (names.length > MAX_HEADERS) refuse(`may have ${MAX_HEADERS} names`);
  })
  .describe('Further headers, by name. Each starts with `X-` or `List-`.');

export const FILE_TO_SEND = z.strictObject({
  name: line(255).min(1),
  type: z
    .string()
    .regex(/^[\w.+-]{1,100}\/[\w.+-]{1,150}$/, 'must be a media type, such as image/png')
    .optional(),
  content: z
    .string()
    .refine((text) => !/[^\w+/=\s-]|=\s*[^=\s]/.test(text), 'must be base64')
    .describe('In base64.'),
  contentId: z
    .string()
    .regex(/^[\w.@+-]{1,200}$/, 'may have letters, digits and . _ @ + -')
    .optional()
    .describe('For an image that the HTML shows as `cid:…`.'),
});

export const MAIL_FIELDS = z.strictObject({
  to: recipients,
  cc: recipients.default([]),
  bcc: recipients.default([]),
  subject: line(2000).optional().describe('Only a forward may leave it out.'),
  text: z.string().optional(),
  html: z.string().optional(),
  attachments: z.array(FILE_TO_SEND).max(MAX_FILES).default([]),
  inReplyTo: z.string().max(1000).optional().describe('The id of a message that the grant can see.'),
  from: anyMailbox.optional().describe("The account's address, or one of its aliases."),
  replyTo: z.preprocess((given) => [given].flat(), recipients).optional(),
  forward: z
    .string()
    .max(1000)
    .optional()
    .describe('The id of a message whose text and files follow your own. It needs `content` access.'),
  sendAt: SEND_AT.optional(),
  headers: headers.optional(),
});

export const MAIL_TO_SEND = MAIL_FIELDS.refine(({ to, cc, bcc }) => to.length + cc.length + bcc.length > 0, {
  path: ['to'],
  error: 'name at least one recipient',
}).refine(({ subject, forward }) => (subject ?? forward) !== undefined, { path: ['subject'], error: 'is missing' });

export const SMS_TO_SEND = z.strictObject({
  to: z
    .preprocess((given) => (typeof given === 'string' ? [given] : given), z.array(line(60)).min(1).max(100))
    .describe('A number, or several that each get an SMS of their own.'),
  text: z.string().min(1).max(MAX_SMS_LENGTH),
  device: z.string().optional().describe("A phone's id or name. It is needed only where several can send."),
  sendAt: SEND_AT.optional(),
});

const keywords = z
  .array(
    z
      .string()
      .regex(KEYWORD, 'may have 100 ASCII letters, digits and signs, but no space and none of ( ) { % * " \\ ]'),
  )
  .min(1)
  .max(MAX_KEYWORDS_IN_A_WRITE);

export const MESSAGE_CHANGES = z
  .strictObject({
    read: z.boolean(),
    flagged: z.boolean(),
    addKeywords: keywords,
    removeKeywords: keywords,
    folder: z.string().min(1).max(1000),
    secret: z
      .boolean()
      .describe('Corrects whether one message is a secret. Only the owner may, and with nothing else.'),
  })
  .partial()
  .refine(
    (changes) => Object.keys(changes).length > 0,
    'give read, flagged, addKeywords, removeKeywords, folder or secret',
  )
  .refine(
    ({ addKeywords = [], removeKeywords = [] }) => !addKeywords.some((keyword) => hasFlag(removeKeywords, keyword)),
    'a keyword cannot be both added and removed',
  );

export type MailToSend = z.output<typeof MAIL_TO_SEND>;
export type SmsToSend = z.output<typeof SMS_TO_SEND>;
export type MessageChanges = z.output<typeof MESSAGE_CHANGES>;

export interface EditWrite {
  type: 'edit';
  path: MessagesPath;
  /** The path's filters. `folder` also limits which placements a move takes. */
  query: ContentQuery;
  /** How many messages the caller believes to match. A list needs it. */
  expect?: number;
  /** Only these of the path's messages, and only in the folders that `query` names. It then needs no `expect`. */
  among?: readonly string[];
  changes: (MessageChanges & { answered?: boolean; draft?: boolean }) | 'delete';
}

/** A mail that its sender has written out in full. */
export interface MimeWrite {
  type: 'mime';
  account: string;
  /** Who gets it, whatever its headers say. */
  recipients: string[];
  raw: Buffer;
}

/** Only an owner may ask for these. */
export type OwnerWrite = { type: 'erase'; id: string } | { type: 'folder'; account: string; change: FolderChange };

export type Write =
  | EditWrite
  | OwnerWrite
  | MimeWrite
  | { type: 'mail'; account: string; mail: MailToSend }
  /** `messageId` is that of the mail which stood for the SMS. */
  | { type: 'sms'; sms: SmsToSend; messageId?: string };
