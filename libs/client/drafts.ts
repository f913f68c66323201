import type { Drafts, DraftSummary } from './approval-types.ts';
import { everyItem, fetchJson } from './http.ts';
import { fetchOnce, jsonRequest, withBytesInBase64 } from './writes.ts';

export function draftsAt(base: string, headers: Record<string, string>): Drafts {
  const all = `${base}/v1/drafts`;
  const one = (id: string): string => `${all}/${encodeURIComponent(id)}`;
  return {
    create: (account, mail, options = {}) =>
      fetchOnce(all, jsonRequest('POST', headers, { ...withBytesInBase64(mail), account }), options),
    list: () => everyItem<DraftSummary>(`${all}?limit=100`, headers),
    get: (id) => fetchJson(one(id), { headers }),
    replace: (id, mail) => fetchJson(one(id), jsonRequest('PUT', headers, withBytesInBase64(mail))),
    delete: (id) => fetchJson(one(id), { method: 'DELETE', headers }),
    send: (id, { revision, sendAt, ...options } = {}) =>
      fetchOnce(`${one(id)}/send`, jsonRequest('POST', headers, { revision, sendAt }), options),
  };
}
