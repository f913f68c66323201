import { isFilter, readScope, type Filter, type Scope } from '#model/grants';
import { hasMergedAccounts, isMessageKind } from '#model/messages';
import { Problem } from '#platform/problems';

export interface ListPath {
  type: 'list';
  scope: Scope;
  filters: Filter[];
  participants: string[];
  count: boolean;
  /** No URL sets this. It takes in Junk, Trash and Drafts as far as the grant covers them. */
  inAnyFolder?: boolean;
}

export type MessagesPath = ListPath | { type: 'message'; id: string } | { type: 'thread'; id: string };
export type BytesPath =
  { type: 'raw'; id: string } | { type: 'attachment'; id: string; index: number; asText: boolean };
export type ContentPath =
  MessagesPath | BytesPath | { type: 'accounts' } | { type: 'people' } | { type: 'folders'; account: string };

const MAX_SEGMENTS = 40;
const MAX_OUTLINE_LENGTH = 300;

const FORMS =
  'accounts, people, folders/<account>, all, sms, mail/-, mail/<account>, threads/<id>, messages/<id>, ' +
  'messages/<id>/raw, messages/<id>/attachments/<n> or messages/<id>/attachments/<n>/text';

/** Reads a path as it stands in a URL. */
export function parsePath(encoded: string): ContentPath {
  const segments = segmentsOf(encoded);
  if (segments.length > MAX_SEGMENTS)
    throw new Problem('limit_exceeded', `A path has at most ${MAX_SEGMENTS} segments.`);
  const start = readScope(segments);
  if (start) return listPath(start.scope, start.rest);

  const [first, name = '', part, index = ''] = segments;
  const { length } = segments;
  if ((first === 'accounts' || first === 'people') && length === 1) return { type: first };
  if (first === 'folders' && length === 2 && name !== '-') return { type: 'folders', account: name };
  if (first === 'threads' && length === 2) return { type: 'thread', id: name };
  if (first === 'messages' && length === 2) return { type: 'message', id: name };
  if (first === 'messages' && length === 3 && part === 'raw') return { type: 'raw', id: name };
  const asText = length === 5 && segments[4] === 'text';
  if (first === 'messages' && (length === 4 || asText) && part === 'attachments' && /^\d{1,9}$/.test(index)) {
    return { type: 'attachment', id: name, index: Number(index), asText };
  }
  throw new Problem('invalid_path', `This is not a content path. Use ${FORMS}.`);
}

/** The accounts that a path speaks of. */
export function scopeOf(path: ContentPath): Scope {
  if (path.type === 'folders') return scopeOfAccount(path.account);
  return path.type === 'list' ? path.scope : { kind: 'all' };
}

/** Merged accounts go by their kind's name. Any other name is that of a mail account. */
export function scopeOfAccount(account: string): Scope {
  return isMessageKind(account) && hasMergedAccounts(account) ? { kind: account } : { kind: 'mail', account };
}

export function scopeSegments(scope: Scope): string[] {
  return scope.kind === 'all' || hasMergedAccounts(scope.kind) ? [scope.kind] : [scope.kind, scope.account ?? '-'];
}

/** A generated client takes the whole path for one parameter, and escapes every slash. No first segment has one. */
export function withPlainSlashes(encoded: string): string {
  return encoded.includes('/') ? encoded : encoded.replace(/%2f/gi, '/');
}

/** A path is split first and decoded after, so beside plain slashes `%2F` is a slash within a segment. */
export function segmentsOf(encoded: string): string[] {
  return withPlainSlashes(encoded).split('/').map(decodeSegment);
}

function listPath(scope: Scope, rest: string[]): ListPath {
  const count = rest.at(-1) === 'count';
  const narrowing = count ? rest.slice(0, -1) : rest;
  if (narrowing.includes('count')) {
    throw new Problem('invalid_path', '"count" must end the path. For a person of that name, use ?participant=count.');
  }
  const participants = narrowing.filter((segment) => !isFilter(segment));
  return { type: 'list', scope, filters: narrowing.filter(isFilter), participants, count };
}

function decodeSegment(segment: string, index: number): string {
  const fault = (what: string): Problem => new Problem('invalid_path', `Segment ${index + 1} of the path ${what}.`);
  if (segment === '') throw fault('is empty. Remove the extra "/"');
  let decoded: string;
  try {
    decoded = decodeURIComponent(segment);
  } catch {
    throw fault('is not percent-encoded UTF-8. Write "%" as "%25"');
  }
  if (/\p{Cc}/u.test(decoded)) throw fault('has a control character');
  return decoded;
}

/** A path for the audit trail: its shape and its ids, with a participant's text left out. Null if it is no path. */
export function outlinePath(encoded: string): string | null {
  let path: ContentPath;
  try {
    // An account's slice has the shape of its folders' path.
    path = parsePath(withPlainSlashes(encoded).replace(/^accounts\//, 'folders/'));
  } catch {
    return null;
  }
  if (path.type !== 'list') return segmentsOf(encoded).join('/').slice(0, MAX_OUTLINE_LENGTH).toWellFormed();
  const segments = [
    ...scopeSegments(path.scope),
    ...path.filters,
    ...path.participants.map(() => '*'),
    ...(path.count ? ['count'] : []),
  ];
  return segments.join('/').slice(0, MAX_OUTLINE_LENGTH).toWellFormed();
}
