import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { Person } from '#client';
import { call, withQuery } from '../api/http.ts';
import { OWNER_KEY } from '../api/queries.ts';

const TYPING_MS = 150;
const MOST_COMPLETIONS = 6;

export const BACK_TO_PEOPLE = { to: '/people', label: 'People' };
export const personRoute = (id: string): string => `/v1/people/${encodeURIComponent(id)}`;
export const personLink = (id: string): string => `/people/${encodeURIComponent(id)}`;

export interface FoundPeople {
  items: Person[];
  next: string | null;
}

/** Those whom what is being typed fits, the best first. While the next answer is on its way, the last one stays. */
export function usePeopleLike(typed: string, limit: number, enabled = true): UseQueryResult<FoundPeople> {
  const [participant] = useDebouncedValue(typed.trim().slice(0, 300), TYPING_MS);
  const route = withQuery('/v1/people', { participant, fuzzy: participant && 'true', limit: String(limit) });
  return useQuery({
    queryKey: [OWNER_KEY, route],
    queryFn: () => call<FoundPeople>('GET', route),
    placeholderData: keepPreviousData,
    enabled: enabled && (participant !== '' || typed.trim() === ''),
  });
}

export function useCompletions(typed: string): Person[] {
  const isWorthIt = typed.trim().length >= 2;
  const { data } = usePeopleLike(typed, MOST_COMPLETIONS, isWorthIt);
  return isWorthIt ? (data?.items ?? []) : [];
}

export function usePerson(id: string | undefined): UseQueryResult<Person> {
  const route = personRoute(id ?? '');
  return useQuery({
    queryKey: [OWNER_KEY, route],
    queryFn: () => call<Person>('GET', route),
    enabled: id !== undefined,
  });
}

/** As they are typed into a field, a line each or with commas. */
export const splitAddresses = (typed = ''): string[] =>
  typed
    .split(/[\n,;]/)
    .map((each) => each.trim())
    .filter(Boolean);
