import { everyItem, fetchJson } from './http.ts';
import type { Person } from './types.ts';
import { jsonRequest } from './writes.ts';

/** The owner's address book. An app reads people with `query('people')`. */
export interface People {
  list: () => Promise<Person[]>;
  create: (person: Omit<Person, 'id'>) => Promise<Person>;
  update: (id: string, changes: Partial<Omit<Person, 'id'>>) => Promise<Person>;
  delete: (id: string) => Promise<void>;
  /** The others' addresses become this person's. */
  merge: (id: string, otherIds: readonly string[]) => Promise<Person>;
  /** Moves some of a person's addresses to a new one, whom it returns. */
  split: (id: string, parted: Omit<Person, 'id'>) => Promise<Person>;
  /** A vCard file, or Google's or Outlook's CSV. */
  import: (file: Blob | string) => Promise<{ added: number; updated: number; problems: string[] }>;
}

export function peopleAt(base: string, headers: Record<string, string>): People {
  const all = `${base}/v1/people`;
  const one = (id: string): string => `${all}/${encodeURIComponent(id)}`;
  return {
    list: () => everyItem(`${all}?limit=5000`, headers),
    create: (person) => fetchJson(all, jsonRequest('POST', headers, person)),
    update: (id, changes) => fetchJson(one(id), jsonRequest('PATCH', headers, changes)),
    delete: (id) => fetchJson(one(id), { method: 'DELETE', headers }),
    merge: (id, ids) => fetchJson(`${one(id)}/merge`, jsonRequest('POST', headers, { ids })),
    split: (id, parted) => fetchJson(`${one(id)}/split`, jsonRequest('POST', headers, parted)),
    import: (body) => fetchJson(`${all}/import`, { method: 'POST', headers, body }),
  };
}
