import { z } from 'zod';
import { MESSAGE_KIND_NAMES } from '#model/messages';

export const FOLDER_ROLES = ['inbox', 'sent', 'drafts', 'archive', 'junk', 'trash', 'all', 'flagged'] as const;
export type FolderRole = (typeof FOLDER_ROLES)[number];

/** Where a source's sync has got to. Only its driver reads it. Null forgets the last one. */
const cursor = z.record(z.string(), z.unknown()).nullable();
export type SyncCursor = z.infer<typeof cursor>;

/** The key is the driver's own name for one copy of a message, and is unique within its folder. */
const place = { folder: z.string(), key: z.string() };
const flags = z.array(z.string());

const fact = <Type extends string, Shape extends z.ZodRawShape>(
  type: Type,
  version: number,
  data: Shape,
): z.ZodObject<{ type: z.ZodLiteral<Type>; version: z.ZodLiteral<number>; data: z.ZodObject<Shape> }> =>
  z.object({ type: z.literal(type), version: z.literal(version), data: z.object(data) });

/** Each states how things now are, so applying one twice is harmless. None holds message content. */
export const factSchema = z.discriminatedUnion('type', [
  fact('EpochMarked', 1, { userId: z.string() }),
  fact('AccountConfigured', 1, {
    keep: z.boolean(),
    ownAddresses: z.array(z.string()),
    /** A digest of the host and login name. Keys and cursors mean something only in the mailbox that gave them. */
    source: z.string(),
  }),
  fact('AccountCheckpointed', 1, { cursor }),
  fact('FolderListed', 1, {
    folder: z.string(),
    role: z.enum(FOLDER_ROLES).nullable(),
    /** The folder that this one was until it was renamed. A source that cannot tell which names each that it may be. */
    formerPaths: z.array(z.string()).optional(),
  }),
  fact('FolderCheckpointed', 2, { folder: z.string(), cursor }),
  fact('FolderRemoved', 1, { folder: z.string() }),
  fact('MessagePlaced', 2, {
    ...place,
    messageId: z.string(),
    /** How the blob is read. Its bytes cannot say, since a sender chooses a mail's. */
    kind: z.enum(MESSAGE_KIND_NAMES),
    /** SHA-256, in hex, of the bytes in the blob store. */
    blob: z.string(),
    size: z.int(),
    headersOnly: z.boolean(),
    flags,
    /** Milliseconds since 1970, or null where the source gave no usable time. */
    receivedAt: z.int().nullable(),
    backfill: z.boolean(),
    /** The provider's own id for the conversation, which then counts in the place of the mail's references. */
    threadKey: z.string().optional(),
  }),
  fact('FlagsSet', 2, { ...place, flags }),
  fact('PlacementRemoved', 2, place),
  /** A command has changed Postern's own copy of a message, which now lies in this folder with these flags. */
  fact('MessageEdited', 1, {
    messageId: z.string(),
    folder: z.string(),
    /** Null for a kept message, which has left its source and so has no placement. */
    key: z.string().nullable(),
    flags,
    /** The command put it here, so its source must not file it anywhere again. */
    moved: z.boolean(),
  }),
  /** Its owner has erased Postern's own copy, from every folder. Not even `keep` holds it. */
  fact('MessageErased', 1, { messageId: z.string() }),
]);

type VersionedFact = z.infer<typeof factSchema>;
type WithoutVersion<Each> = Each extends unknown ? Omit<Each, 'version'> : never;

/** What a source has to say. `toEvent` adds the rest. */
export type Fact = WithoutVersion<VersionedFact>;
export type FactData<Type extends Fact['type']> = Extract<Fact, { type: Type }>['data'];

export interface Envelope {
  /** The account's id. */
  stream: string;
  /** The epoch of the lease under which it was appended. */
  epoch: number;
  /** Milliseconds since 1970. */
  at: number;
}

export type Event = VersionedFact & Envelope;

const VERSIONS = new Map(factSchema.options.map(({ shape }) => [shape.type.value, shape.version.value]));

export function toEvent({ type, data }: Fact, { stream, epoch, at }: Envelope): Event {
  return { type, version: VERSIONS.get(type), data, stream, epoch, at } as Event;
}
