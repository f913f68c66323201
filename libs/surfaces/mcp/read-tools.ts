import { z } from 'zod';
import { allows, isTimeOrDuration, isTimeZone, seesPeople, segmentsOfKind, type Access } from '#model/grants';
import { MESSAGE_KIND_NAMES } from '#model/messages';
import { scopeOfAccount, scopeSegments, SEARCH_SYNTAX, type ContentQuery } from '#provider';
import { readWithPerson } from './person-filter.ts';
import { PAGE_SIZE, readAttachmentText, readContent } from './reading.ts';
import { segment, tool, type Tool } from './tool.ts';

const reads = (needed: Access): Pick<Tool, 'annotations' | 'isOffered'> => ({
  annotations: { readOnlyHint: true, openWorldHint: false },
  isOffered: (grant) => allows(grant, needed),
});

const time = z.string().refine(isTimeOrDuration, 'use an RFC 3339 time, a date, or a duration such as P7D');
/** About what a URL can hold. */
const text = z.string().min(1).max(100_000);
const cursor = text.optional().describe('The "next" of the page before. Keep the other arguments the same.');

const FILTERS = z
  .object({
    account: text.describe('A name from list_accounts. Without it: every account.'),
    kind: z.enum(MESSAGE_KIND_NAMES),
    direction: z.enum(['in', 'out']),
    unread: z.boolean(),
    person: text.describe("A participant's name, address or number. Part of a word counts only if no whole word fits."),
    fuzzy: z.boolean().describe('Forgive typing errors in "person".'),
    folder: text.describe('Junk, Trash and Drafts are left out unless this names them.'),
    since: time.describe('An RFC 3339 time, a date, or a duration back from now such as P7D.'),
    until: time,
  })
  .partial();
const LIST = FILTERS.extend({ limit: z.int().min(1).max(100).default(PAGE_SIZE), cursor });

type Filters = z.output<typeof FILTERS>;

function listPath({ account, kind, direction, unread }: Filters): string {
  const scope = account ? scopeSegments(scopeOfAccount(account)) : kind ? segmentsOfKind(kind) : ['all'];
  const state = unread === undefined ? [] : [unread ? 'unread' : 'read'];
  return [...scope, ...(direction ? [direction] : []), ...state].map(segment).join('/');
}

function queryOf({ folder, since, until }: Filters): ContentQuery {
  return { ...(folder && { folder: [folder] }), since, until };
}

export const READ_TOOLS: Record<string, Tool> = {
  list_accounts: tool({
    ...reads('count'),
    description: 'List the mail accounts within reach. Text messages are the account "sms".',
    input: z.object({}),
    path: () => 'accounts',
    run: (call, path) => readContent(call, path, {}),
  }),
  count_messages: tool({
    ...reads('count'),
    description: 'Count the messages that match.',
    input: FILTERS,
    path: (filters) => `${listPath(filters)}/count`,
    run: (call, path, filters) => readWithPerson(call, path, filters, queryOf(filters)),
  }),
  list_folders: tool({
    ...reads('headers'),
    description: "List an account's folders, with their totals.",
    input: z.object({ account: text, cursor }),
    path: ({ account }) => `folders/${segment(account)}`,
    run: (call, path, { cursor }) => readContent(call, path, { cursor }),
  }),
  list_people: tool({
    ...reads('headers'),
    isOffered: (grant) => allows(grant, 'headers') && seesPeople(grant),
    description:
      "Look up the person's contacts who take part in messages within reach, with their addresses and numbers.",
    input: z.object({
      person: text.optional().describe('Part of a name, an address or a number.'),
      fuzzy: FILTERS.shape.fuzzy,
      cursor,
    }),
    path: () => 'people',
    run: (call, path, { person, fuzzy, cursor }) =>
      readContent(call, path, { ...(person && { participant: [person], fuzzy }), cursor }),
  }),
  list_messages: tool({
    ...reads('headers'),
    description: 'List mail and text messages, newest first.',
    input: LIST,
    path: listPath,
    run: (call, path, { limit, cursor, ...filters }) =>
      readWithPerson(call, path, filters, { ...queryOf(filters), limit, cursor }),
  }),
  search_messages: tool({
    ...reads('content'),
    description:
      'Search the full text of mail, its attachments and text messages, with an excerpt of each match. Other forms of ' +
      'a word match too, unless it is in quotes.',
    input: LIST.extend({
      query: text.describe(SEARCH_SYNTAX),
      sort: z.enum(['newest', 'relevance']).default('newest'),
      timeZone: text
        .refine(isTimeZone, 'use an IANA time zone, such as Europe/Lisbon')
        .optional()
        .describe('For after: and before:. Without it, UTC.'),
    }),
    path: listPath,
    run: (call, path, { query, sort, timeZone, limit, cursor, ...filters }) => {
      const search = { q: query, stem: true, tz: timeZone, ...(sort === 'relevance' && { sort }) };
      return readWithPerson(call, path, filters, { ...queryOf(filters), ...search, limit, cursor });
    },
  }),
  read_message: tool({
    ...reads('headers'),
    description:
      'Read one message as Markdown, or the text of one of its attachments, such as a PDF. A long text comes in parts.',
    input: z.object({
      id: text,
      attachment: z.int32().min(0).optional().describe('Its place among the "attachments" of the message, from 0.'),
      textOffset: z.int().min(0).default(0).describe('The "nextTextOffset" of the part before.'),
    }),
    path: ({ id, attachment }) =>
      `messages/${segment(id)}${attachment === undefined ? '' : `/attachments/${attachment}/text`}`,
    run: (call, path, { attachment, textOffset }) =>
      attachment === undefined
        ? readContent(call, path, {}, { textOffset })
        : readAttachmentText(call, path, textOffset),
  }),
  read_thread: tool({
    ...reads('headers'),
    description: 'Read a conversation, oldest first. What a message only quotes from an earlier one is left out.',
    input: z.object({ threadId: text, cursor }),
    path: ({ threadId }) => `threads/${segment(threadId)}`,
    run: (call, path, { cursor }) => readContent(call, path, { cursor }),
  }),
};
