/** What a widget asks for: no more than its slice shows. */
import type { Rule } from '#client';

export interface Request {
  scope: string;
  /** Where a path alone would be too wide. */
  details?: string;
}

interface Wishes extends Record<'access' | 'actions', string | null> {
  contacts: boolean;
}

/** A rule has no calendar, so it gets the longest that each period can reach back, in any zone. */
const DAYS_BACK: Record<string, number> = {
  today: 2,
  yesterday: 3,
  'this-week': 8,
  'last-week': 15,
  'this-month': 32,
  'last-month': 63,
  'this-year': 367,
  'last-year': 733,
};
const WHOLE_ADDRESS = /^([^\s@<>]*@[^\s@<>]+\.[^\s@<>]+|\+\d[\d ().-]{6,})$/;
/** Other searches mean something else in a rule. */
const PLAIN_WORDS = /^(?!.*\bOR\b)[\p{L}\p{N}]+\*?( [\p{L}\p{N}]+\*?)*$/u;

export function requestFor(uri: string, { access, actions, contacts }: Wishes): Request {
  const [path = '', search = ''] = uri.split('?');
  const query = new URLSearchParams(search);
  const [first = '', second = '', ...rest] = path.split('/').map(decoded);
  const isAccount = first === 'mail' || (/^(accounts|folders)$/.test(first) && second !== '');
  const start = isAccount ? (second === 'sms' ? second : `mail/${second}`) : first === 'sms' ? first : 'all';
  const tail = /^(all|sms|mail)$/.test(first) ? (isAccount ? rest : [second, ...rest]).filter(Boolean) : [];
  const filters = tail.filter((segment) => /^(in|out|read|unread)$/.test(segment));
  const texts = [...tail.filter((each) => !filters.includes(each) && each !== 'count'), ...query.getAll('participant')];

  const isCount = first === 'accounts' || (tail.at(-1) === 'count' && texts.length === 0 && !search);
  const level = access ?? (isCount ? 'count' : query.has('q') ? 'content' : 'headers');
  const limits = { ...limitsOf(query), ...peopleOf(texts, query) };
  const words = [level, actions ?? '', contacts || 'about' in limits ? 'contacts' : ''];
  const rule = [start, ...filters].join('/');
  if (Object.keys(limits).length === 0) return { scope: [encodeURI(rule), ...words].filter(Boolean).join(' ') };
  return {
    scope: words.filter(Boolean).join(' '),
    details: JSON.stringify([{ type: 'postern', path: rule, ...limits }]),
  };
}

function limitsOf(query: URLSearchParams): Partial<Rule> {
  const [folders, days, q] = [query.getAll('folder'), DAYS_BACK[query.get('period') ?? ''], query.get('q') ?? ''];
  const since = days ? `P${days}D` : query.get('since');
  return { ...(folders.length > 0 && { folders }), ...(since && { since }), ...(PLAIN_WORDS.test(q) && { q }) };
}

/** A rule has no names. For one, the consent page offers the addresses that it means. */
function peopleOf([text]: readonly string[], query: URLSearchParams): Partial<Rule> | { about: object } {
  const [addresses, person, fuzzy] = [query.getAll('address'), query.get('person'), query.get('fuzzy') === 'true'];
  if (addresses.length > 0 && addresses.every((each) => WHOLE_ADDRESS.test(each) || /^\d+$/.test(each)))
    return query.get('role') === 'from' ? { from: addresses } : { participants: addresses };
  if (person) return { about: { person } };
  if (text === undefined) return {};
  return WHOLE_ADDRESS.test(text) && !fuzzy ? { participants: [text] } : { about: { participant: text, fuzzy } };
}

/** One that is badly encoded is refused later, with a reason. */
export function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}
