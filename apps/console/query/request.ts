import type { QueryOptions } from '#client';

/** A content path, and the parameters after its "?". */
export interface Request {
  path: string;
  parameters: URLSearchParams;
}

const PAGING = ['sort', 'limit', 'cursor', 'offset', 'total'];

export function parseRequest(typed: string): Request {
  const [path = '', ...rest] = typed.trim().split('?');
  const pairs = rest
    .join('?')
    .split('&')
    .filter(Boolean)
    .map((pair) => {
      const [name = '', ...value] = pair.split('=');
      return [name, decoded(value.join('='), (text) => text.replaceAll('+', ' '))];
    });
  return { path: decoded(path.replace(/^\/?(v1\/content\/)?/, '')), parameters: new URLSearchParams(pairs) };
}

/** A URL may be pasted, or its parts typed as they are meant: `LIKE '%card%'` has no escape in it. */
function decoded(text: string, prepare = (encoded: string): string => encoded): string {
  if (/\s/.test(text)) return text;
  try {
    return decodeURIComponent(prepare(text));
  } catch {
    return text;
  }
}

/** As the client library takes them. What it does not know goes to the server too, which names it. */
export function optionsOf({ parameters }: Request): QueryOptions {
  const entries = [...new Set(parameters.keys())].map((name) => {
    const values = parameters.getAll(name);
    const [value = ''] = values;
    if (name === 'columns') return [name, values.join().split(',')];
    if (values.length > 1 || name === 'arg') return [name, values];
    if (['limit', 'offset'].includes(name) && /^\d+$/.test(value)) return [name, Number(value)];
    return [name, name === 'total' && value === 'true' ? true : value];
  });
  return Object.fromEntries(entries) as QueryOptions;
}

export const withoutPaging = ({ path, parameters }: Request): Request => ({
  path,
  parameters: new URLSearchParams([...parameters].filter(([name]) => !PAGING.includes(name))),
});

/** The long poll has its own `since`, and calls that filter `from`. */
export function feedParameters(request: Request): string {
  const pairs = [...withoutPaging(request).parameters].map(([name, value]) => [
    name === 'since' ? 'from' : name,
    value,
  ]);
  return new URLSearchParams(pairs).toString();
}

export const isBytes = ({ path }: Request): boolean => /^messages\/[^/]+\/(raw|attachments\/\d+(\/text)?)$/.test(path);

export const hasFeed = ({ path }: Request): boolean => !/^(accounts$|folders\/)/.test(path);
