/** What a slice is about: a content path with its filters, or `accounts/<name>` for that account's sync. */
import { ACCESS_LEVELS, excludeEachOther, FILTERS, type Access, type Grant, type Scope } from '#model/grants';
import { Problem } from '#platform/problems';
import {
  parsePath,
  scopeOf,
  scopeOfAccount,
  scopeSegments,
  segmentsOf,
  writeUri,
  type ContentQuery,
  type RowsPath,
} from '#provider';
import { calendarPeriod } from './periods.ts';
import type { SliceQuery } from './schemas.ts';

export interface Subject {
  uri: string;
  segments: string[];
  path: Exclude<RowsPath, { type: 'people' }> | { type: 'sync'; scope: Scope };
  query: ContentQuery;
}

export function readSubject(encoded: string, query: Omit<SliceQuery, 'mode'>): Subject {
  const segments = segmentsOf(encoded);
  const [first, name = '-'] = segments;
  const isSync = first === 'accounts' && segments.length === 2 && name !== '-';
  const path = isSync ? ({ type: 'sync', scope: scopeOfAccount(name) } as const) : parsePath(encoded);
  if (path.type === 'raw' || path.type === 'attachment') {
    throw new Problem('invalid_path', 'Bytes have no slice. Read them from /v1/content, or bind messages/<id>.');
  }
  if (path.type === 'people') throw new Problem('invalid_path', "For a person's slice, bind all?person=<id>.");
  const [filter] = Object.keys(query);
  if (filter !== undefined && (first === 'accounts' || first === 'folders')) {
    throw new Problem('invalid_request', `"${filter}" does not apply to accounts or folders. Leave it out.`);
  }
  return { uri: writeUri(segments, query), segments, path, query: withPeriodResolved(query) };
}

function withPeriodResolved({ period, ...query }: Omit<SliceQuery, 'mode'>): ContentQuery {
  if (period === undefined) return query;
  if ((query.since ?? query.until) !== undefined)
    throw new Problem('invalid_request', 'period: it takes the place of "since" and "until". Leave those out.');
  const { tz, ...others } = query;
  return { ...(query.q === undefined ? others : query), ...calendarPeriod(period, new Date(), tz ?? 'UTC') };
}

/**
 * The OAuth scope that would show it: its own path, at the grant's level unless it needs more. It depends on no
 * account or message, so it tells nothing of what exists. No rule can name one message, which therefore asks for `all`.
 */
export function scopeToAskFor({ path, query }: Subject, grant: Grant): string {
  const filters = path.type === 'list' ? FILTERS.filter((filter) => path.filters.includes(filter)) : [];
  const rule = [
    ...scopeSegments(path.type === 'sync' ? path.scope : scopeOf(path)),
    ...(excludeEachOther(filters, filters) ? [] : filters),
  ];
  const needsContacts = grant.contacts === true || query.person !== undefined;
  const levels = [grant.access, accessNeeded(path, query)];
  return `${writeUri(rule)} ${ACCESS_LEVELS.findLast((level) => levels.includes(level))}${needsContacts ? ' contacts' : ''}`;
}

function accessNeeded(path: Subject['path'], query: ContentQuery): Access {
  if (query.q !== undefined || query.selection?.includes('snippet')) return 'content';
  const isPlainCount = path.type === 'list' && path.count && path.participants.length === 0;
  return path.type === 'sync' || (isPlainCount && Object.keys(query).length === 0) ? 'count' : 'headers';
}
