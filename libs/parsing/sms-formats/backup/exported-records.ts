/** The records of Postern's own export, as JSON Lines has them. */
import { z } from 'zod';
import { normalizeAddress } from '#model/addresses';
import { ANSWERED, clean, field, FLAGGED, KEYWORD, SEEN, type Party, type Sms } from '#model/messages';
import { keyOf } from '../keys.ts';
import type { Outcome } from './items.ts';
import type { JsonRecord } from './json-splitter.ts';
import { RepeatKeys } from './repeat-keys.ts';
import { MAX_PARTS, type Content } from './row.ts';

const party = z
  .object({ name: z.string(), address: z.string() })
  .transform(({ name, address }): Party => ({ name: field(name), address: normalizeAddress(address) }));
const time = z.iso.datetime({ offset: true }).transform((text) => Date.parse(text));
const direction = z.enum(['in', 'out']);

const RECORD = z.object({
  id: z.guid(),
  direction,
  receivedAt: time,
  folders: z
    .array(z.string().regex(/^[^\p{Cc}\p{Cs}]{1,1000}$/u))
    .max(100)
    .default([]),
  read: z.boolean().default(true),
  flagged: z.boolean().default(false),
  answered: z.boolean().default(false),
  keywords: z.array(z.string().regex(KEYWORD)).max(1000).default([]),
  from: party.nullable(),
  to: z.array(party).max(MAX_PARTS),
  subject: z.string().transform(field).nullable(),
  text: z.string().transform(clean),
  attachments: z
    .array(
      z.object({
        name: z.string().transform(field).nullable(),
        type: z.string().transform(field),
        content: z.string(),
      }),
    )
    .max(MAX_PARTS),
  /** Release 0.1.0 did not write this. */
  sms: z
    .object({
      direction,
      ownNumber: z.string().transform(field).nullable(),
      smscAt: time.nullable(),
      phoneAt: time.nullable(),
    })
    .optional(),
});

export class ExportedRecords {
  private readonly repeatKeys = new RepeatKeys();

  /** One outcome for the record, and then a problem for each attachment that its message lacks. */
  of(found: JsonRecord, number: number): Outcome[] {
    const lost = (why: string): Outcome[] => [
      { kind: 'problem', code: 'damaged_record', detail: `Record ${number} ${why}, and was left out.` },
    ];
    if (found === 'too long') return lost('has over 5 MB of text');
    const object = found === 'damaged' ? undefined : parsed(found.json);
    if (!object || found === 'damaged') return lost('is not well-formed JSON');
    if (object.kind !== 'sms') return [{ kind: 'skipped', reason: 'not_a_message' }];
    if (object.text === null) return lost('was damaged when it was exported');
    const { data: record, error } = RECORD.safeParse(object);
    if (!record) return lost(`has no "${String(error.issues[0]?.path[0])}" that can be read`);

    const files = record.attachments.map((each) => ({ ...each, content: found.contents[Number(each.content)] }));
    const isWhole = <File extends { content?: Content }>(file: File): file is File & { content: Buffer } =>
      Buffer.isBuffer(file.content);
    const problems = files.flatMap((file, index): Outcome[] => {
      const detail = `Record ${number} was kept without its attachment ${index + 1}, which is damaged or too large.`;
      return isWhole(file) ? [] : [{ kind: 'problem', code: 'attachment_left_out', detail }];
    });
    return [this.messageOf(record, files.filter(isWhole)), ...problems];
  }

  private messageOf(record: z.output<typeof RECORD>, attachments: Sms['attachments']): Outcome {
    const { id, folders, read, subject, text } = record;
    const { ownNumber, ...facts } = record.sms ?? factsOfFormer(record);
    const isOut = facts.direction === 'out';
    const from = isOut ? null : record.from;
    const to = isOut ? record.to : record.to.filter(({ address }) => address !== ownNumber);
    const sms = { source: 'postern' as const, ...facts, from, to, subject, text, read, attachments };
    // Two messages that are alike in everything were two in Postern, and stay two.
    const repeatKey = this.repeatKeys.next(sms, from ? [from] : to) ?? keyOf('exported', id);
    const flags = [read && SEEN, record.flagged && FLAGGED, record.answered && ANSWERED].filter(
      (each) => each !== false,
    );
    const exported = { id, ownNumber, folders, flags: [...flags, ...record.keywords] };
    return { kind: 'message', sms: { ...sms, repeatKey }, exported };
  }
}

/** The phone's own number was the sender of what it sent, and the only recipient of most that it received. */
function factsOfFormer(record: z.output<typeof RECORD>): NonNullable<(typeof record)['sms']> {
  const { direction, receivedAt, from, to } = record;
  const owner = direction === 'out' ? from : to.length === 1 ? to[0] : null;
  return { direction, ownNumber: owner?.address ?? null, smscAt: null, phoneAt: receivedAt || null };
}

function parsed(json: Buffer): Record<string, unknown> | undefined {
  try {
    return JSON.parse(json.toString()) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}
