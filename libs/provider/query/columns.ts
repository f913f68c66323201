import { allows, type Access, type Grant } from '#model/grants';
import { MESSAGE_KIND_NAMES } from '#model/messages';
import { sql, type Sql } from '#platform/database';
import { Problem } from '#platform/problems';

export type ScalarType = 'string' | 'integer' | 'boolean' | 'timestamp';
export type ColumnType =
  ScalarType | 'string[]' | 'participant' | 'participant[]' | 'attachment[]' | 'header[]' | 'copy[]';

/** In the order in which they are applied. */
export const GROUPS = ['copy', 'thread'] as const;
export type Group = (typeof GROUPS)[number];

export interface Column {
  name: string;
  type: ColumnType;
  nullable?: true;
  /** Every value that it can have, if they are few. */
  oneOf?: readonly string[];
  /** Over the table's alias `t`. Missing for a column that is read from the message's blob. */
  value?: Sql;
  /** The least access that shows it. */
  needs?: Access;
  /** `request`: only when asked for. `filter`: for `selection` and `sort` alone. */
  use?: 'request' | 'filter';
  /** Set for an id, which is text to callers and a uuid in the table. */
  uuid?: Sql;
  /** The stored value that it comes from, if that can be large. */
  large?: Sql;
  /** Only a query with this `group` has it, and gives it its value. */
  group?: Group;
  /** Makes what is shown from the row's values, among which are this column's own and the message's `text`. */
  derive?: (values: Row, attachmentTexts: () => Promise<string[]>) => unknown;
}

/** The values of some columns, by their names. */
export type Row = Record<string, unknown>;

export type ScalarColumn = Column & { type: ScalarType; value: Sql };

const id = <Name extends string>(name: Name, uuid: Sql): { name: Name; type: 'string'; value: Sql; uuid: Sql } => ({
  name,
  type: 'string',
  value: sql`${uuid}::text`,
  uuid,
});
const PARTICIPANTS = sql`t.participants`;
export const KEYWORDS = sql`ARRAY(SELECT flag FROM unnest(t.other_flags) AS flag WHERE NOT starts_with(flag, ${'\\'}))`;
const REPLY_TO = sql`t.reply_to`;
const large = (value: Sql): Pick<Column, 'value' | 'large'> => ({ value, large: value });
const content = { needs: 'content', use: 'request' } as const;

export const MESSAGE_COLUMNS = [
  id('id', sql`t.id`),
  { name: 'kind', type: 'string', oneOf: MESSAGE_KIND_NAMES, value: sql`t.kind` },
  { name: 'account', type: 'string', value: sql`t.account` },
  { name: 'folders', type: 'string[]', value: sql`t.folders` },
  id('threadId', sql`t.thread_id`),
  {
    name: 'direction',
    type: 'string',
    oneOf: ['in', 'out'],
    value: sql`CASE WHEN t.outgoing THEN 'out' ELSE 'in' END`,
  },
  { name: 'date', type: 'timestamp', value: sql`t.date` },
  { name: 'receivedAt', type: 'timestamp', value: sql`t.received_at` },
  { name: 'read', type: 'boolean', value: sql`t.read` },
  { name: 'flagged', type: 'boolean', value: sql`t.flagged` },
  { name: 'from', type: 'participant', nullable: true, value: sql`t.participants -> 'from'`, large: PARTICIPANTS },
  { name: 'to', type: 'participant[]', value: sql`t.participants -> 'to'`, large: PARTICIPANTS },
  { name: 'cc', type: 'participant[]', value: sql`t.participants -> 'cc'`, large: PARTICIPANTS },
  { name: 'bcc', type: 'participant[]', value: sql`t.participants -> 'bcc'`, large: PARTICIPANTS },
  { name: 'subject', type: 'string', nullable: true, ...large(sql`t.subject`) },
  { name: 'messageId', type: 'string', nullable: true, ...large(sql`t.header_message_id`) },
  { name: 'size', type: 'integer', value: sql`t.size` },
  { name: 'hasAttachments', type: 'boolean', value: sql`t.has_attachments` },
  { name: 'snippet', type: 'string', value: sql`t.snippet`, needs: 'content' },
  { name: 'text', type: 'string', ...content },
  { name: 'newText', type: 'string', ...content },
  { name: 'html', type: 'string', nullable: true, ...content },
  { name: 'attachments', type: 'attachment[]', ...large(sql`t.attachments`), ...content },
  { name: 'headers', type: 'header[]', ...content },
  { name: 'problem', type: 'string', nullable: true, value: sql`t.problem`, ...content },
  { name: 'match', type: 'string', nullable: true, derive: (): null => null, ...content },
  { name: 'answered', type: 'boolean', value: sql`t.answered`, use: 'request' },
  { name: 'keywords', type: 'string[]', ...large(KEYWORDS), use: 'request' },
  { name: 'replyTo', type: 'participant[]', value: sql`coalesce(${REPLY_TO}, '[]')`, large: REPLY_TO, use: 'request' },
  { name: 'verified', type: 'boolean', value: sql`t.verified`, use: 'request' },
  { name: 'secret', type: 'boolean', value: sql`t.secret`, ...content },
  { name: 'from.name', type: 'string', value: sql`t.participants -> 'from' ->> 'name'`, use: 'filter' },
  { name: 'from.address', type: 'string', value: sql`t.participants -> 'from' ->> 'address'`, use: 'filter' },
] as const satisfies readonly Column[];

export const GROUP_COLUMNS = [
  { name: 'threadCount', type: 'integer', group: 'thread' },
  { name: 'threadUnread', type: 'integer', group: 'thread' },
  { name: 'copies', type: 'copy[]', group: 'copy', use: 'request' },
] as const satisfies readonly Column[];

export const ACCOUNT_COLUMNS = [
  { name: 'name', type: 'string', value: sql`t.name` },
  { name: 'kind', type: 'string', value: sql`t.kind` },
  { name: 'address', type: 'string', nullable: true, value: sql`t.address` },
  { name: 'current', type: 'boolean', value: sql`t.current` },
  { name: 'indexing', type: 'integer', value: sql`t.indexing`, needs: 'content', use: 'request' },
] as const satisfies readonly Column[];

export const FOLDER_COLUMNS = [
  { name: 'name', type: 'string', value: sql`t.name` },
  { name: 'role', type: 'string', nullable: true, value: sql`t.role` },
  { name: 'total', type: 'integer', value: sql`t.total` },
  { name: 'unread', type: 'integer', value: sql`t.unread` },
] as const satisfies readonly Column[];

export const PERSON_COLUMNS = [
  id('id', sql`t.id`),
  { name: 'name', type: 'string', value: sql`t.name` },
  { name: 'addresses', type: 'string[]', ...large(sql`t.addresses`) },
] as const satisfies readonly Column[];

/** A table's columns as one grant sees them. What it hides can be neither shown, selected on nor sorted by. */
export class Columns {
  constructor(
    private readonly all: readonly Column[],
    private readonly grant: Grant,
  ) {}

  with(further: readonly Column[]): Columns {
    return new Columns([...this.all, ...further], this.grant);
  }

  /** The columns of an answer. `whole` adds those that a list gives only on request. */
  shown(wanted: string | undefined, whole: boolean): Column[] {
    const showable = this.all.filter(({ use }) => use !== 'filter');
    if (wanted === undefined) return showable.filter((column) => this.isAllowed(column) && (whole || !column.use));
    return [...new Set(wanted.split(',').map((name) => name.trim()))].map((name) =>
      this.find(name, showable, (detail) => new Problem('invalid_request', `columns: ${detail}`)),
    );
  }

  scalar(name: string, fault: (detail: string) => Problem): ScalarColumn {
    const hidden = this.all.filter((column) => !this.isAllowed(column));
    return this.find(name, [...this.all.filter(isScalar), ...hidden], fault) as ScalarColumn;
  }

  private find(name: string, among: readonly Column[], fault: (detail: string) => Problem): Column {
    const column = among.find((each) => each.name === name);
    if (!column) {
      const group = GROUP_COLUMNS.find((each) => each.name === name)?.group;
      if (group) throw fault(`"${name}" needs group=${group}, and cannot be part of a selection`);
      const choices = among.filter((each) => this.isAllowed(each)).map((each) => each.name);
      throw fault(`"${name.slice(0, 60)}" is not one of ${choices.join(', ')}`);
    }
    if (!this.isAllowed(column)) {
      throw new Problem(
        'forbidden',
        `"${name}" needs ${column.needs} access, and this grant has ${this.grant.access}.`,
      );
    }
    return column;
  }

  private isAllowed({ needs = 'count' }: Column): boolean {
    return allows(this.grant, needs);
  }
}

export function needsBlob({ value, derive }: Column): boolean {
  return value === undefined || derive !== undefined;
}

function isScalar(column: Column): boolean {
  return !needsBlob(column) && ['string', 'integer', 'boolean', 'timestamp'].includes(column.type);
}
