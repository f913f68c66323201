/** Calls that take an owner's token. */
import { fetchJson } from './http.ts';
import type { Command } from './types.ts';
import { fetchOnce, jsonRequest } from './writes.ts';

/** Each has usually ended by the time that it answers. */
export interface Folders {
  create: (account: string, name: string) => Promise<Command>;
  rename: (account: string, name: string, newName: string) => Promise<Command>;
  /** Only an empty one. */
  delete: (account: string, name: string) => Promise<Command>;
}

export interface Alert {
  id: string;
  kind: 'account' | 'phone' | 'approval' | 'command' | 'backup';
  /** The account's name, or the id of the phone or the command. */
  subject: string | null;
  cause: string;
  text: string;
  /** The console's page for it, as a path. */
  page: string;
  since: string;
}

export interface AlertTarget {
  id: string;
  url: string | null;
  format: 'json' | 'text';
  error: string | null;
  deliveredAt: string | null;
}

export interface Alerts {
  list: () => Promise<Alert[]>;
  targets: () => Promise<AlertTarget[]>;
  addTarget: (url: string, format?: AlertTarget['format']) => Promise<AlertTarget>;
  removeTarget: (id: string) => Promise<void>;
}

export function foldersAt(base: string, headers: Record<string, string>): Folders {
  const write = (method: string, account: string, folder?: string, name?: string): Promise<Command> => {
    const path = [account, 'folders', folder ?? []].flat().map(encodeURIComponent).join('/');
    return fetchOnce(
      `${base}/v1/accounts/${path}`,
      jsonRequest(method, headers, name === undefined ? name : { name }),
      {},
    );
  };
  return {
    create: (account, name) => write('POST', account, undefined, name),
    rename: (account, name, newName) => write('PATCH', account, name, newName),
    delete: (account, name) => write('DELETE', account, name),
  };
}

export function alertsAt(base: string, headers: Record<string, string>): Alerts {
  const targets = `${base}/v1/alerts/targets`;
  const itemsAt = async <Item>(url: string): Promise<Item[]> =>
    (await fetchJson<{ items: Item[] }>(url, { headers })).items;
  return {
    list: () => itemsAt(`${base}/v1/alerts`),
    targets: () => itemsAt(targets),
    addTarget: (url, format) => fetchJson(targets, jsonRequest('POST', headers, { url, format })),
    removeTarget: (id) => fetchJson(`${targets}/${encodeURIComponent(id)}`, { method: 'DELETE', headers }),
  };
}
