import { z } from 'zod';
import { isTimeOrDuration, isTimeZone } from '#model/grants';
import type { Correspondent } from '#model/people';
import { Problem } from '#platform/problems';

export const DEFAULT_LIMIT = 50;
const MAX_LIMIT = 1000;
const MAX_REPEATS = 100;

const once = z.string('give it once');
const repeated = (each: z.ZodString, most: number): z.ZodType<string[]> =>
  z.preprocess((value) => (typeof value === 'string' ? [value] : value), z.array(each).max(most));
const whole = (range: z.ZodNumber): z.ZodType<number> =>
  z.preprocess((value) => (typeof value === 'string' && /^-?\d+$/.test(value) ? Number(value) : value), range);
const flag = z.enum(['true', 'false']).transform((value) => value === 'true');
const time = once.refine(isTimeOrDuration, 'use an RFC 3339 time, a date, or an ISO 8601 duration such as P30D');

export const SEARCH_SYNTAX =
  'Words that must all occur, `"a phrase"`, `-not`, `prefix*`, `a OR b`, brackets, `from:`, `to:`, `cc:`, `bcc:`, ' +
  '`subject:`, `filename:`, `has:attachment`, `after:2026-01-31`, `before:`, `newer_than:7d`, `older_than:`, ' +
  '`larger:5M`, `smaller:`, `in:<folder>`, `keyword:`, and `is:` with `read`, `unread`, `flagged`, `answered`, `bulk`, `secret` ' +
  'or `verified`.';

export const CONTENT_QUERY = z
  .strictObject({
    columns: once.describe('The columns wanted, parted by commas.'),
    selection: once.describe('A condition on the scalar columns, such as `size > ? AND NOT read`.'),
    arg: repeated(z.string(), 2000).describe('One for each `?` in the selection, in order.'),
    sort: once.describe('Scalar columns, each with `asc` or `desc`, parted by commas. With `q`, also `relevance`.'),
    limit: whole(z.int().min(1).max(MAX_LIMIT, `the limit is ${MAX_LIMIT} rows a page`)).describe(
      'Rows on a page: 50.',
    ),
    cursor: once.describe("The previous page's `next`. The rest of the query must stay the same."),
    offset: whole(z.int().min(0)).describe('Rows to skip. Unlike a cursor, it shifts when mail arrives.'),
    total: flag.describe('Adds `total`, the number of rows on all pages.'),
    group: z
      .enum(['thread', 'copy', 'thread,copy', 'copy,thread'], 'use thread, copy, or both parted by a comma')
      .describe('One row for each conversation, or for a mail that several accounts hold, or both.'),
    folder: repeated(z.string().min(1), MAX_REPEATS).describe('In this folder. Repeat it for any of several.'),
    since: time.describe('`date` is this time or later.'),
    until: time.describe('`date` is before this time.'),
    participant: repeated(z.string().min(1), MAX_REPEATS).describe("A participant's name or address contains this."),
    fuzzy: flag.describe('Forgives typing errors, and the order of words, in a participant.'),
    address: repeated(z.string().min(1), MAX_REPEATS).describe(
      'A participant has this whole address or number. Repeat it for any of several.',
    ),
    person: once.describe("A participant has one of this person's addresses. It takes an id, and needs `contacts`."),
    role: z.enum(['from']).describe('`address` and `person` match the sender alone.'),
    q: once.describe(`A search. ${SEARCH_SYNTAX}`),
    stem: flag.describe("Other forms of the search's words match too."),
    tz: once
      .refine(isTimeZone, 'use an IANA time zone, such as Europe/Lisbon')
      .describe("The time zone of the search's `after:` and `before:`. Without it, UTC."),
  })
  .partial();

/** Which messages are meant, with nothing on how they are listed. */
export const FILTER_QUERY = CONTENT_QUERY.omit({
  columns: true,
  sort: true,
  limit: true,
  cursor: true,
  offset: true,
  total: true,
  group: true,
});

export type ContentQuery = z.output<typeof CONTENT_QUERY> & {
  /** For MCP, and no parameter of the API: `text` and `newText` are Markdown, with the links of a mail's HTML. */
  asMarkdown?: boolean;
  /** For MCP too: one of these takes part. */
  among?: Correspondent[];
};
export type Parameter = keyof z.output<typeof CONTENT_QUERY>;

export const PAGE_PARAMETERS: readonly Parameter[] = ['columns', 'sort', 'limit', 'cursor', 'offset', 'total'];
export const FILTERS_OF_0_1_0: readonly Parameter[] = ['folder', 'since', 'until', 'participant', 'fuzzy', 'q'];
export const LATER_FILTERS: readonly Parameter[] = ['stem', 'tz', 'address', 'person', 'role'];
export const MESSAGE_FILTERS = [...FILTERS_OF_0_1_0, ...LATER_FILTERS];
export const SELECTION_PARAMETERS: readonly Parameter[] = ['selection', 'arg'];

export function givenAmong(query: ContentQuery, parameters: readonly Parameter[]): Parameter | undefined {
  return parameters.find((parameter) => query[parameter] !== undefined);
}

/** A parameter that would do nothing is refused, so that no caller believes that it did something. */
export function refuseParameters(query: ContentQuery, parameters: readonly Parameter[], what: string): void {
  const given = givenAmong(query, parameters);
  if (given) throw new Problem('invalid_request', `"${given}" does not apply to ${what}. Leave it out.`);
}

const asText = (value: unknown): unknown =>
  typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;

/** The same parameters as a JSON object, where numbers and booleans need no quotes and `columns` may be a list. */
export const OBSERVED_QUERY = z.preprocess((query) => {
  if (typeof query !== 'object' || query === null || Array.isArray(query)) return query;
  const entries = Object.entries(query).map(([name, value]: [string, unknown]) => {
    if (!Array.isArray(value)) return [name, asText(value)];
    return [
      name,
      name === 'columns' && value.every((each) => typeof each === 'string') ? value.join() : value.map(asText),
    ];
  });
  return Object.fromEntries(entries) as unknown;
}, CONTENT_QUERY);
