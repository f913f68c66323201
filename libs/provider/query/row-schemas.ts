/** The rows that callers get, as schemas. They are derived from the tables of columns, and so cannot differ from them. */
import { z } from 'zod';
import {
  ACCOUNT_COLUMNS,
  FOLDER_COLUMNS,
  GROUP_COLUMNS,
  MESSAGE_COLUMNS,
  PERSON_COLUMNS,
  type Column,
  type ColumnType,
} from './columns.ts';

const participant = z.object({
  name: z.string(),
  address: z.string(),
  person: z
    .object({ id: z.string(), name: z.string() })
    .optional()
    .describe("Whom the owner's people know under this address. It needs `contacts`."),
});
const attachment = z.object({
  name: z.string().nullable(),
  type: z.string(),
  size: z.int(),
  contentId: z.string().optional().describe('For an image that the HTML shows as `cid:…`.'),
});

const VALUES = {
  string: z.string(),
  integer: z.int(),
  boolean: z.boolean(),
  timestamp: z.iso.datetime(),
  'string[]': z.array(z.string()),
  participant,
  'participant[]': z.array(participant),
  'attachment[]': z.array(attachment),
  'header[]': z.array(z.object({ name: z.string(), value: z.string() })),
  'copy[]': z.array(z.object({ id: z.string(), account: z.string(), folders: z.array(z.string()) })),
} satisfies Record<ColumnType, z.ZodType>;

type ValueOf<Each extends Column> =
  | (Each extends { oneOf: readonly (infer Value)[] } ? Value : z.output<(typeof VALUES)[Each['type']]>)
  | (Each extends { nullable: true } ? null : never);

type ShapeOf<Columns extends readonly Column[]> = {
  [Each in Exclude<Columns[number], { use: 'filter' }> as Each['name']]: z.ZodType<ValueOf<Each>>;
};

function schemaOf({ type, oneOf, nullable, needs, use, group }: Column): z.ZodType {
  const value = oneOf ? z.enum(oneOf) : VALUES[type];
  const schema = nullable ? value.nullable() : value;
  const notes = [
    needs && `Needs \`${needs}\` access.`,
    group && `Needs \`group=${group}\`.`,
    use && 'A list has it only if `columns` names it.',
  ];
  return (needs ?? use ?? group) ? schema.describe(notes.filter(Boolean).join(' ')) : schema;
}

function rowOf<Columns extends readonly Column[]>(columns: Columns): z.ZodObject<ShapeOf<Columns>> {
  const shown = columns.filter(({ use }) => use !== 'filter');
  const shape = Object.fromEntries(shown.map((column) => [column.name, schemaOf(column)]));
  return z.object(shape) as unknown as z.ZodObject<ShapeOf<Columns>>;
}

/** An `id` makes a schema a named component of the OpenAPI document. */
const named = (id: string): z.GlobalMeta => ({ id, description: 'A row has the columns that `columns` chooses.' });

export const WHOLE_MESSAGE = rowOf(MESSAGE_COLUMNS);

export const MESSAGE_ROW = WHOLE_MESSAGE.extend(rowOf(GROUP_COLUMNS).shape).partial().meta(named('Message'));
export const FOLDER_ROW = rowOf(FOLDER_COLUMNS).partial().meta(named('Folder'));
export const ACCOUNT_ROW = rowOf(ACCOUNT_COLUMNS).partial().meta(named('Account'));
export const PERSON_ROW = rowOf(PERSON_COLUMNS).partial().meta(named('Person'));
