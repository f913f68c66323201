/** Reads a write, whether it came as a request of its own or in a batch. */
import { parse as parseQuery } from 'node:querystring';
import { z } from 'zod';
import { MAIL_TO_SEND, MESSAGE_CHANGES, SMS_TO_SEND, type Write } from '#commands';
import { Problem } from '#platform/problems';
import { FILTER_QUERY, parsePath } from '#provider';
import { check } from '../http/validation.ts';

/** About what a URL of its own could hold. */
const MAX_PATH_LENGTH = 100_000;
const MAX_IDS = 2000;

export const OPERATION = z.strictObject({
  method: z
    .string()
    .toUpperCase()
    .pipe(z.enum(['PATCH', 'DELETE', 'POST'])),
  path: z
    .string()
    .max(MAX_PATH_LENGTH)
    .describe('A content path as in a URL, with its query: `messages/<id>`, `all/unread?expect=3`.'),
  body: z.unknown().optional(),
});
export type Operation = z.output<typeof OPERATION>;

export const EDIT_QUERY = FILTER_QUERY.extend({
  expect: z
    .string()
    .regex(/^\d{1,9}$/, 'must be a whole number')
    .transform(Number)
    .optional()
    .describe('How many messages match. A list needs it, and any other number of matches is a 409.'),
  ids: z
    .string()
    .transform((text) => text.split(','))
    .pipe(z.array(z.guid('must be the ids of messages, parted by commas')).max(MAX_IDS))
    .optional()
    .describe(
      "Only these of a list's messages, and only in the folders that `folder` names. It then needs no `expect`.",
    ),
});

export const DELETE_QUERY = EDIT_QUERY.extend({
  erase: z
    .enum(['true', 'false'])
    .optional()
    .describe("For the owner: erases Postern's own copy of one SMS, or of imported, POP3 or kept mail."),
});

const NOTHING = z.strictObject({}).nullish();

export function splitOperationPath(path: string): { encoded: string; query: string } {
  const [, encoded = '', query = ''] = /^(?:\/v1\/content\/)?([^?]*)\??(.*)$/s.exec(path) ?? [];
  return { encoded, query };
}

export function readOperation({ method, path, body }: Operation): Write {
  const { encoded, query } = splitOperationPath(path);
  return readWrite(method, encoded, { ...parseQuery(query, '&', '=', { maxKeys: 0 }) }, body);
}

export function readWrite(method: string, encodedPath: string, givenQuery: unknown, body: unknown): Write {
  const path = parsePath(encodedPath);
  if (method === 'POST') {
    check(NOTHING, givenQuery, 'query');
    const isOut = path.type === 'list' && !path.count && [...path.filters, ...path.participants].join() === 'out';
    if (isOut && path.scope.kind === 'sms') return { type: 'sms', sms: check(SMS_TO_SEND, body, 'body') };
    if (isOut && path.scope.kind === 'mail' && typeof path.scope.account === 'string') {
      return { type: 'mail', account: path.scope.account, mail: check(MAIL_TO_SEND, body, 'body') };
    }
    throw new Problem('invalid_path', 'Send with a POST to mail/<account>/out or sms/out.');
  }
  if (!(path.type === 'message' || path.type === 'thread' || (path.type === 'list' && !path.count))) {
    throw new Problem('invalid_path', 'Only a message, a thread or a list of messages can be changed.');
  }
  const schema = method === 'DELETE' ? DELETE_QUERY : EDIT_QUERY;
  const { expect, erase, ids, ...query }: z.output<typeof DELETE_QUERY> = check(schema, givenQuery, 'query');
  if (method === 'DELETE') check(NOTHING, body, 'body');
  if (erase === 'true') {
    if (path.type === 'message' && !ids && Object.keys(query).length === 0) return { type: 'erase', id: path.id };
    throw new Problem('invalid_request', 'erase: it takes one message, as messages/<id>, and no filter.');
  }
  return {
    type: 'edit',
    path,
    query,
    expect,
    among: ids,
    changes: method === 'DELETE' ? 'delete' : check(MESSAGE_CHANGES, body, 'body'),
  };
}
