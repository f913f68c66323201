import { Client } from './client.ts';
import { draftsAt } from './drafts.ts';
import { FeedConnection } from './feed-connection.ts';
import { follow } from './follow.ts';
import { encodePath, everyItem, fetchBytes, fetchJson, fetchText, queryString, withoutEndSlash } from './http.ts';
import { LiveValue, type Live } from './live.ts';
import { alertsAt, foldersAt, type Alerts, type Folders } from './owner.ts';
import { peopleAt, type People } from './people.ts';
import { collectAccess, type Granted } from './request-access.ts';
import type {
  Capability,
  PermissionSlice,
  Resolution,
  Slice,
  SliceAction,
  SliceListing,
  SliceMode,
} from './slice-types.ts';
import { operationOf, withOptions, type SliceOptions } from './slices.ts';
import type { Command, WriteOptions } from './types.ts';
import { submitWrites } from './writes.ts';

const POLL_SECONDS = 2;

export class PosternClient extends Client {
  /** These take an owner's token. */
  readonly people: People;
  readonly folders: Folders;
  readonly alerts: Alerts;
  readonly #base: string;
  readonly #token: string;
  readonly #feed: FeedConnection;

  /** `token` is a grant's hash, or an owner's token. */
  constructor({ url, token }: { url: string; token: string }) {
    const base = withoutEndSlash(url);
    const feed = new FeedConnection(base, token);
    const headers = { authorization: `Bearer ${token}` };
    super({
      get: async (path, options) =>
        fetchJson(`${base}/v1/content/${encodePath(path)}?${queryString(options)}`, { headers }),
      text: async (path) => fetchText(`${base}/v1/content/${encodePath(path)}`, { headers }),
      bytes: async (path) => fetchBytes(`${base}/v1/content/${encodePath(path)}`, { headers }),
      observe: (path, query, since, observer) => feed.observe({ path: encodePath(path), query, since }, observer),
      write: (operations, options) => submitWrites(base, headers, operations, options),
      command: (id, wait) =>
        fetchJson(`${base}/v1/commands/${encodeURIComponent(id)}?wait=${wait.toFixed(3)}`, { headers }),
      content: (id, cursor) =>
        fetchJson(`${base}/v1/commands/${encodeURIComponent(id)}/content?${queryString({ cursor })}`, { headers }),
      drafts: draftsAt(base, headers),
    });
    [this.#base, this.#token, this.#feed] = [base, token, feed];
    this.people = peopleAt(base, headers);
    this.folders = foldersAt(base, headers);
    this.alerts = alertsAt(base, headers);
  }

  /** An app's own commands that wait for the owner, or for an owner all. Newest first. */
  awaitingApproval(): Promise<Command[]> {
    return everyItem(`${this.#base}/v1/commands?awaiting=approval`, { authorization: `Bearer ${this.#token}` });
  }

  /** This and `reject` take an owner's token. */
  approve({ id }: Pick<Command, 'id'>): Promise<Command> {
    return this.#call(`commands/${encodeURIComponent(id)}/approve`, {});
  }

  reject({ id }: Pick<Command, 'id'>): Promise<Command> {
    return this.#call(`commands/${encodeURIComponent(id)}/reject`, {});
  }

  /** The slices that the grant can bind, or the one for a page of the console. */
  async slices(consoleUrl?: string): Promise<SliceListing[]> {
    const query = consoleUrl === undefined ? '' : `?url=${encodeURIComponent(consoleUrl)}`;
    return (await this.#call<{ items: SliceListing[] }>(`slices${query}`)).items;
  }

  async slice(uri: string, options: SliceOptions = {}): Promise<Slice | PermissionSlice> {
    return this.#call(`slices/${withOptions(uri, options)}`);
  }

  /** A slice that keeps itself up to date. */
  pin(uri: string, options: SliceOptions = {}): Live<Slice | PermissionSlice> {
    const path = withOptions(uri, options);
    return new LiveValue((publish, fail) =>
      follow({
        start: () => Promise.resolve(undefined),
        observe: (_since, { error }) => this.#feed.pin(path, publish, error),
        event: () => undefined,
        fail,
      }),
    );
  }

  /** Carries out a slice's toggle, or its input with the text that was typed. */
  async act(action: Exclude<SliceAction, { type: 'open' }>, text?: string, options?: WriteOptions): Promise<Command> {
    return (await this.batch([operationOf(action, text)], options))[0] as Command;
  }

  /** Waits for the person's answer to a slice's `permission.url`. It gives a second grant, for just that path. */
  awaitPermission({ permission: { scope } }: PermissionSlice, signal?: AbortSignal): Promise<Granted> {
    const form = {
      grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
      subject_token: this.#token,
      scope,
    };
    return collectAccess(this.#base, form, POLL_SECONDS, signal);
  }

  async actions(): Promise<Capability[]> {
    return (await this.#call<{ items: Capability[] }>('actions')).items;
  }

  /** Answers a phrase such as "new texts from Ann". "Today" is meant in this machine's zone, unless one is given. */
  resolve(text: string, options: { timeZone?: string; mode?: SliceMode } = {}): Promise<Resolution> {
    const { timeZone = new Intl.DateTimeFormat().resolvedOptions().timeZone, mode } = options;
    return this.#call('actions/resolve', { text, timeZone, mode });
  }

  #call<Answer>(route: string, body?: object): Promise<Answer> {
    return fetchJson(`${this.#base}/v1/${route}`, {
      headers: { authorization: `Bearer ${this.#token}`, ...(body && { 'content-type': 'application/json' }) },
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
    });
  }
}
