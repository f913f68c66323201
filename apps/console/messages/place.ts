import type { Message } from '#client';
import { withQuery } from '../api/http.ts';
import { useParameters } from '../shell/url.ts';

/** All that the address of the message list says. Other parts of Postern link to it, so the names are fixed. */
export interface Place {
  path: string;
  folder?: string;
  q?: string;
  participant?: string;
  person?: string;
  /** Whole addresses, parted by commas. */
  address?: string;
  /** `none` lists every message. Without it, the list has one row for each conversation. */
  group?: string;
  /** `relevance` puts a search's best match first. */
  sort?: string;
  thread?: string;
  message?: string;
  /** The id of the grant whose view this is. */
  as?: string;
}

export const NOTHING_OPEN = { thread: undefined, message: undefined };

export function usePlace(): Place {
  const { path = 'all', folder, q, participant, person, address, group, sort, thread, message, as } = useParameters();
  return { path, folder, q, participant, person, address, group, sort, thread, message, as };
}

export function linkTo({ path, ...others }: Partial<Place>): string {
  return withQuery('/messages', { path: path === 'all' ? undefined : path, ...others });
}

export const isGrouped = ({ group }: Place): boolean => group !== 'none';

export const isRanked = ({ q, sort }: Place): boolean => q !== undefined && sort === 'relevance';

/** With its thread, a list of conversations knows which row is open, whichever of its messages that shows. */
export const linkToMessage = (place: Place, { id, threadId }: Pick<Message, 'id' | 'threadId'>): string =>
  linkTo({ ...place, thread: isGrouped(place) ? threadId : undefined, message: id });
