import { parse as parseQuery } from 'node:querystring';
import type { ContentQuery } from './query/query.ts';

type UriQuery = Omit<ContentQuery, 'among'>;

/** A content path with its filters, as it stands in a URL after `/v1/content/`. */
export function writeUri(segments: readonly string[], query: UriQuery = {}): string {
  const pairs = Object.entries<UriQuery[keyof UriQuery]>(query).flatMap(([name, value]) =>
    [value ?? []].flat().map((each) => `${name}=${encodeURIComponent(each)}`),
  );
  const path = segments.map((segment) => encodeURIComponent(segment).replaceAll('%40', '@')).join('/');
  return pairs.length > 0 ? `${path}?${pairs.join('&')}` : path;
}

/** The path is still encoded, and the query is not yet checked. */
export function splitUri(uri: string): { path: string; query: Record<string, unknown> } {
  const [path = '', ...rest] = uri.split('?');
  return { path, query: { ...parseQuery(rest.join('?'), '&', '=', { maxKeys: 0 }) } };
}
