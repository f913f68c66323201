import { z } from 'zod';
import { WHOLE_MESSAGE } from '#provider';
import { SEND_AT } from '../schedule.ts';
import { FILE_TO_SEND, MAIL_FIELDS, MAX_FILES } from '../writes.ts';

const fields = MAIL_FIELDS.shape;

/** A mail to send, of which every field may be missing. */
export const DRAFT_MAIL = MAIL_FIELDS.extend({
  to: fields.to.default([]),
  subject: fields.subject.unwrap().default(''),
});
export const NEW_DRAFT = DRAFT_MAIL.extend({ account: z.string().min(1).max(1000) });

const revision = z.int().optional().describe('The revision that the caller has seen. Any other is a 409.');
const KEPT_FILE = z.strictObject({ keep: z.int().min(0).describe('The number of a file that the draft has.') });

export const CHANGED_DRAFT = NEW_DRAFT.partial({ account: true }).extend({
  attachments: z
    .array(z.union([FILE_TO_SEND, KEPT_FILE]))
    .max(MAX_FILES)
    .default([]),
  revision,
});

export const SEND_DRAFT = z.strictObject({ revision, sendAt: SEND_AT.optional() });

export const DRAFTS_QUERY = z.strictObject({
  limit: z.coerce.number().int().min(1).max(1000).default(100),
  cursor: z
    .string()
    .regex(/^\d{1,13}\.[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/, 'must be the "next" of an earlier page')
    .optional(),
});

export const DRAFT_SUMMARY = WHOLE_MESSAGE.pick({ account: true, to: true, cc: true, bcc: true }).extend({
  id: z.string(),
  revision: z.int().describe('Rises with each change.'),
  app: z.string().nullable().describe("Null for the owner's own, and for one that the owner has changed."),
  subject: z.string(),
  snippet: z.string(),
  attachments: WHOLE_MESSAGE.shape.attachments.describe('Each is at `attachments/<n>` below the draft, from 0.'),
  inReplyTo: z.string().nullable(),
  forward: z.string().nullable(),
  filed: z.boolean().describe("Whether this revision has been put into the account's Drafts folder."),
  error: z.string().nullable().describe('Why it has not, if the server refuses. For the owner alone.'),
  createdAt: z.iso.datetime(),
  updatedAt: z.iso.datetime(),
});

export const DRAFT_VIEW = DRAFT_SUMMARY.extend({
  text: z.string().nullable(),
  html: z.string().nullable().describe('As it was given: not sanitised.'),
  from: WHOLE_MESSAGE.shape.from,
  replyTo: WHOLE_MESSAGE.shape.to,
  sendAt: z.string().nullable(),
  headers: z.record(z.string(), z.string()),
});

export type DraftMail = z.output<typeof DRAFT_MAIL>;
export type ChangedDraft = z.output<typeof CHANGED_DRAFT>;
export type DraftSummary = z.output<typeof DRAFT_SUMMARY>;
export type DraftView = z.output<typeof DRAFT_VIEW>;
