import { z } from 'zod';
import { PEOPLE_LIMITS, readAddress, readName } from '#model/people';

const name = z
  .string()
  .max(PEOPLE_LIMITS.nameLength)
  .refine((text) => readName(text) !== '', 'must not be empty');
const addresses = z
  .array(z.string().refine((text) => readAddress(text, []) !== null, 'must be a mail address or a phone number'))
  .max(PEOPLE_LIMITS.addressesOfOne)
  .describe("Mail addresses and numbers. A national number is read in the region of the owner's phones.");

export const NEW_PERSON = z.strictObject({ name, addresses: addresses.default([]) });
export const PERSON_CHANGES = z.strictObject({ name, addresses }).partial();
export const OTHER_PEOPLE = z.strictObject({ ids: z.array(z.string()).min(1).max(100) });
export const SPLIT = z.strictObject({ name, addresses: addresses.min(1) });

export const PEOPLE_QUERY = z.strictObject({
  participant: z
    .string()
    .min(1)
    .max(320)
    .optional()
    .describe('Only those whose name, address or number contains this.'),
  fuzzy: z.stringbool({ truthy: ['true'], falsy: ['false'] }).optional(),
  limit: z.coerce.number().int().min(1).max(PEOPLE_LIMITS.people).optional().describe('Without it, all.'),
  cursor: z.base64url('must be the "next" of an earlier page').max(2000).optional(),
});

export const PERSON_VIEW = z.object({ id: z.string(), name: z.string(), addresses: z.array(z.string()) });

export const PEOPLE_IMPORT = z.object({
  added: z.int(),
  updated: z.int().describe('People who were there, and gained a name or an address.'),
  problems: z.array(z.string()),
});

export const LIKELY_MERGE = z.object({
  people: z.array(PERSON_VIEW),
  reason: z.enum(['name', 'address', 'number']).describe('What the two have in common.'),
});

export type NewPerson = z.output<typeof NEW_PERSON>;
export type PersonChanges = z.output<typeof PERSON_CHANGES>;
export type PeopleQuery = z.output<typeof PEOPLE_QUERY>;
export type PeopleImport = z.output<typeof PEOPLE_IMPORT>;
export type LikelyMerge = z.output<typeof LIKELY_MERGE>;
