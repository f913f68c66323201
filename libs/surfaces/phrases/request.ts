/** From an intent's values to the query that answers it. */
import { segmentsOfKind } from '#model/grants';
import { isMessageKind } from '#model/messages';
import type { Correspondent } from '#model/people';
import type { ContentQuery } from '#provider';
import { spoken, type Period } from '#surfaces/slices';
import type { Values } from './capabilities.ts';

export interface SliceRequest {
  segments: string[];
  query: ContentQuery;
  /** What the speech says of the filters. */
  qualifier: string;
}

export interface Resolved {
  isCount: boolean;
  period?: Period;
  folders?: string[];
  contact?: Correspondent;
  timeZone?: string;
}

const MOST_ADDRESSES = 20;

export function requestFor(values: Values, { isCount, period, folders, contact, timeZone }: Resolved): SliceRequest {
  const { kind, account, state, folder, time, query } = values;
  const relation = (['from', 'to', 'with'] as const).find((each) => values[each] !== undefined);
  const direction = relation === 'to' ? 'out' : values.direction;
  const scope =
    account !== undefined ? ['mail', account] : kind && isMessageKind(kind) ? segmentsOfKind(kind) : ['all'];
  const person = relation && (contact ?? { name: values[relation] ?? '', addresses: [], parties: [] });
  const filters = {
    ...(person && personFilter(person, relation === 'from')),
    ...(folders && { folder: folders }),
    ...period,
    ...(query !== undefined && { q: query, stem: true }),
    ...(timeZone && /(after|before):/i.test(query ?? '') && { tz: timeZone }),
  };
  const qualifier = [
    person && `${relation} ${spoken(person.name)}`,
    query && `matching ${spoken(query)}`,
    folder && `in ${spoken(folder)}`,
    account && `in ${spoken(account)}`,
    time && (/^(past|last (?!week$|month$|year$))/.test(time) ? `in the ${time}` : time),
  ];
  return {
    segments: [...scope, ...[direction, state, isCount ? 'count' : undefined].filter((each) => each !== undefined)],
    query: filters,
    qualifier: qualifier.filter(Boolean).join(' '),
  };
}

/**
 * Someone with several mail addresses is found by name, since one of those may be a service's. A live SMS has no name, so
 * someone with a number is found by their addresses.
 */
function personFilter({ name, addresses, personId }: Correspondent, isSender: boolean): ContentQuery {
  const role = isSender ? { role: 'from' as const } : {};
  if (personId !== undefined) return { person: personId, ...role };
  const some = [...new Set(addresses.map((each) => each.toLowerCase()))].slice(0, MOST_ADDRESSES);
  const isExact = some.length === 1 || some.some((each) => !each.includes('@'));
  return isExact || (isSender && some.length > 0) ? { address: some, ...role } : { participant: [name] };
}
