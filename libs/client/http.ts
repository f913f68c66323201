import { PosternError } from './error.ts';
import type { EditOptions, QueryOptions } from './types.ts';

interface Refusal {
  code?: string;
  detail?: string;
  retryAfter?: number;
  faults?: PosternError['faults'];
  error?: string;
  error_description?: string;
}

/** The JSON of a successful answer. Anything else, a problem document or OAuth's error, becomes a `PosternError`. */
export function fetchJson<Answer>(url: string, init: RequestInit = {}): Promise<Answer> {
  return fetchAs('json', url, init);
}

export function fetchText(url: string, init: RequestInit): Promise<string> {
  return fetchAs('text', url, init);
}

export async function fetchBytes(url: string, init: RequestInit): Promise<Uint8Array> {
  return new Uint8Array(await fetchAs<ArrayBuffer>('arrayBuffer', url, init));
}

async function fetchAs<Answer>(form: 'json' | 'text' | 'arrayBuffer', url: string, init: RequestInit): Promise<Answer> {
  let response: Response;
  let body: unknown;
  try {
    response = await fetch(url, init);
    body = response.status === 204 ? undefined : await response[response.ok ? form : 'json']();
  } catch {
    init.signal?.throwIfAborted();
    // A proxy's error page ends here too.
    throw new PosternError('unreachable', `Postern does not answer at ${new URL(url).origin}.`);
  }
  if (response.ok) return body as Answer;
  const { code, error, detail, error_description: description, retryAfter, faults } = (body ?? {}) as Refusal;
  throw new PosternError(
    code ?? error ?? 'unavailable',
    detail ?? description ?? response.statusText,
    retryAfter,
    faults,
  );
}

/** The items of every page of a list. `url` has a query. */
export async function everyItem<Item>(url: string, headers: Record<string, string>): Promise<Item[]> {
  const all: Item[] = [];
  for (let cursor = ''; ;) {
    const { items, next } = await fetchJson<{ items: Item[]; next: string | null }>(url + cursor, { headers });
    all.push(...items);
    if (next === null) return all;
    cursor = `&cursor=${encodeURIComponent(next)}`;
  }
}

/** Paths are given as people write them, so `mail/-/Zoë M` needs no escaping. */
export function encodePath(path: string): string {
  const segments = path.split('/');
  // A URL would resolve these away, and the request would go to another path.
  if (segments.some((segment) => segment === '.' || segment === '..')) {
    throw new PosternError(
      'invalid_path',
      'A path has no "." or "..". For a participant, use the option of that name.',
    );
  }
  return segments.map(encodeURIComponent).join('/');
}

export const withoutEndSlash = (url: string): string => url.replace(/\/+$/, '');

export function queryString({ columns, ids, ...others }: QueryOptions<string> & Pick<EditOptions, 'ids'>): string {
  const parameters = new URLSearchParams(columns && { columns: columns.join() });
  if (ids) parameters.set('ids', ids.join());
  for (const [name, value] of Object.entries<string | number | boolean | QueryOptions['arg']>(others)) {
    for (const each of [value ?? []].flat()) parameters.append(name, String(each));
  }
  return parameters.toString();
}
