import { z } from 'zod';
import { isRegion } from '#model/addresses';

const fields = {
  name: z
    .string()
    .trim()
    .min(1)
    .max(200)
    .refine((text) => !/\p{Cc}/u.test(text), 'must not have a control character'),
  number: z
    .string()
    .regex(/^\+?[\d\s().-]{3,40}$/, 'must be a phone number')
    .describe("The phone's own number."),
  region: z
    .string()
    .toUpperCase()
    .refine(isRegion, 'must be a country, as US or DE')
    .describe('The country in which its numbers are dialled: that of `number`, unless given.'),
};

export const NEW_DEVICE = z.strictObject(fields).partial({ number: true, region: true });
export const DEVICE_CHANGES = z
  .strictObject({ ...fields, number: fields.number.nullable(), region: fields.region.nullable() })
  .partial();

export const DEVICE_VIEW = z.object({
  id: z.string(),
  name: z.string(),
  number: z.string().nullable(),
  region: z.string().nullable(),
  numberRegion: z.string().nullable().describe('The country of `number`.'),
  canSend: z.boolean().describe('Whether its app has registered with Postern as its private server.'),
  appVersion: z.string().nullable().describe('That of SMS Gateway for Android, once it has fetched its webhooks.'),
  webhooksFetchedAt: z.iso.datetime().nullable().describe('Until that app has fetched them, it forwards nothing.'),
  lastMessageId: z.string().nullable().describe('The latest message that came live with its present token.'),
  lastSeenAt: z.iso.datetime().nullable(),
  lastError: z.string().nullable().describe('Why its last request was refused, or its messages are not being stored.'),
  indexing: z.int().describe('How many of its messages have attachments that `q` does not cover yet.'),
});

export const PAIRED_DEVICE = DEVICE_VIEW.extend({
  token: z.string(),
  signingKey: z.string(),
  urls: z.object({
    smsGateway: z.url(),
    forwarder: z.url(),
    smsForwarder: z.url(),
    shortcut: z.url(),
    smsGatewayServer: z.url(),
  }),
});

export const INGESTED = z.object({ added: z.int(), duplicates: z.int() });

export type NewDevice = z.output<typeof NEW_DEVICE>;
export type DeviceChanges = z.output<typeof DEVICE_CHANGES>;
export type DeviceView = z.output<typeof DEVICE_VIEW>;
export type PairedDevice = z.output<typeof PAIRED_DEVICE>;
export type Ingested = z.output<typeof INGESTED>;
