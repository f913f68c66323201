/** A message as Graph describes it, without its content. */
import { z } from 'zod';
import { ANSWERED, DRAFT, FLAGGED, SEEN } from '#model/messages';
import { Refusal } from '#sources/connection';
import { boundedFlags } from '#sources/driver';
import { keywordsOf } from './categories.ts';
import { isNotFound, parsed } from './errors.ts';
import type { GraphClient } from './graph-client.ts';

/** An id is a placement's key, and part of a URL. */
export const ID = z.string().regex(/^[\w=+/-]{1,800}$/);

export const ITEM = z.object({
  id: ID,
  parentFolderId: ID,
  changeKey: z.string().nullish(),
  receivedDateTime: z.string().nullish(),
  // Microsoft's own example of a delta has "true" in quotes.
  isRead: z.union([z.boolean(), z.stringbool()]).nullable(),
  isDraft: z.boolean().nullable(),
  flag: z.object({ flagStatus: z.string().nullish() }).nullable(),
  categories: z.array(z.string()).nullable(),
});
export type Item = z.output<typeof ITEM>;

export const SELECT = `$select=${Object.keys(ITEM.shape).join()}`;

export const messagePath = (id: string): string => `/messages/${encodeURIComponent(id)}`;
export const folderPath = (id: string): string => `/mailFolders/${encodeURIComponent(id)}`;

/** Graph has no property for "answered", so that is carried over from the flags that Postern had. */
export function flagsOf({ isRead, isDraft, flag, categories }: Item, before: readonly string[]): string[] {
  const system = {
    [SEEN]: isRead,
    [DRAFT]: isDraft,
    [FLAGGED]: flag?.flagStatus === 'flagged',
    [ANSWERED]: before.includes(ANSWERED),
  };
  const set = Object.entries(system).flatMap(([name, isSet]) => (isSet ? name : []));
  return boundedFlags([...set, ...keywordsOf(categories ?? [])]);
}

export function receivedAtOf({ receivedDateTime }: Item): number | null {
  const time = Date.parse(receivedDateTime ?? '');
  return time > 0 ? time : null;
}

/** What a call in a batch gave for a message. Null if that does not exist. */
export function itemFrom(answer: unknown): Item | null | Refusal {
  if (answer instanceof Refusal) return isNotFound(answer) ? null : answer;
  return ITEM.safeParse(answer).data ?? new Refusal('Microsoft Graph described a message only in part.');
}

export async function lookUp(client: GraphClient, ids: readonly string[]): Promise<Map<string, Item | null | Refusal>> {
  const answers = await client.batch(ids.map((id) => ({ path: `${messagePath(id)}?${SELECT}` })));
  return new Map(ids.map((id, index) => [id, itemFrom(answers[index])]));
}

const PAGE = z.object({ value: z.array(ITEM) });

export async function newestIn(client: GraphClient, folderId: string, count: number): Promise<Item[]> {
  const path = `${folderPath(folderId)}/messages?${SELECT}&$orderby=receivedDateTime%20desc&$top=${count}`;
  return parsed(PAGE, await client.json({ path })).value;
}

export async function withMessageId(client: GraphClient, folderId: string, messageId: string): Promise<Item[]> {
  const filter = encodeURIComponent(`internetMessageId eq '${messageId.replaceAll("'", "''")}'`);
  return parsed(PAGE, await client.json({ path: `${folderPath(folderId)}/messages?${SELECT}&$filter=${filter}` }))
    .value;
}
