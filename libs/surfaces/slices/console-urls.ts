/** The console's pages and slices, each from the other. */
import { Problem } from '#platform/problems';
import { writeUri, type ContentQuery } from '#provider';

const MAX_PAGE_LENGTH = 2000;

export function consoleUrl(
  site: string,
  [first = 'all', ...rest]: readonly string[],
  query: ContentQuery = {},
): string {
  if (first === 'accounts' || first === 'folders') return `${site}/sources`;
  if (first === 'messages' || first === 'threads') {
    return `${site}/messages?${first.slice(0, -1)}=${encodeURIComponent(rest[0] ?? '')}`;
  }
  // The console takes a path as people write it, where a slash cannot be part of a name.
  const list = [first, ...rest].filter((segment, at) => segment !== 'count' || (first === 'mail' && at === 1));
  const path = list.filter((segment) => !segment.includes('/')).join('/');
  const participant = [...list.filter((segment) => segment.includes('/')), ...(query.participant ?? [])];
  const { folder, person, q } = query;
  const address = query.address && [query.address.join(',')];
  const filters = writeUri([], { folder, participant, person, address, q }).replace('?', '&');
  return `${site}/messages?path=${encodeURIComponent(path)}${filters}`;
}

/** Only the page and its parameters count, since the console may be reached under several names. */
export function uriOfConsoleUrl(site: string, text: string): string {
  // Parsing a host name takes quadratic time.
  const url = text.search(/[?#]|$/) > MAX_PAGE_LENGTH ? null : URL.parse(text, site);
  const page = url?.pathname.replace(/\/$/, '').split('/').at(-1);
  if (page === 'sources') return 'accounts';
  if (!url || (page !== 'messages' && page !== '')) {
    throw new Problem('not_found', 'url: only the console\'s pages "/messages" and "/sources" have a slice.');
  }
  const given = (name: string): string[] => url.searchParams.getAll(name).filter(Boolean);
  const [[message], [thread], [path = 'all'], [q]] = [given('message'), given('thread'), given('path'), given('q')];
  if (message !== undefined) return writeUri(['messages', message]);
  if (thread !== undefined) return writeUri(['threads', thread], { folder: given('folder') });
  const people = {
    participant: given('participant'),
    person: given('person')[0],
    address: given('address')[0]?.split(','),
  };
  return writeUri(path.split('/'), { folder: given('folder'), ...people, q });
}
