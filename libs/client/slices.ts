import { PosternError } from './error.ts';
import { queryString } from './http.ts';
import type { SliceAction, SliceMode, SliceRequest } from './slice-types.ts';
import type { Filters, Operation } from './types.ts';

export interface SliceOptions extends Filters {
  mode?: SliceMode;
  /** In the place of `since` and `until`. It moves on with the calendar of `tz`. */
  period?: 'today' | 'yesterday' | `${'this' | 'last'}-${'week' | 'month' | 'year'}`;
}

/** A URI is written as in a URL, since most come from other slices. It may have filters of its own. */
export function withOptions(uri: string, options: SliceOptions): string {
  if (/(^|\/)(\.|%2e){1,2}(\/|\?|$)/i.test(uri)) throw new PosternError('invalid_path', 'A path has no "." or "..".');
  const query = queryString(options);
  return query === '' ? uri : `${uri}${uri.includes('?') ? '&' : '?'}${query}`;
}

export function operationOf(action: SliceAction & { request: SliceRequest }, text: string | undefined): Operation {
  const { method, path, body } = action.request;
  const typed = action.type === 'input' && { [action.field]: text };
  return { method, path: decodeURIComponent(path), body: { ...body, ...typed } } as Operation;
}
