/** Requests to one mailbox. The token goes to Graph's own origin and nowhere else, not even by a redirect. */
import { z } from 'zod';
import { inGroups } from '#platform/collections';
import type { Settings } from '#platform/settings';
import { withDeadline } from '#platform/timing';
import { ConnectionFailure, Refusal, ServerBusy, type MailLogin } from '#sources/connection';
import type { SendContext } from '#sources/driver';
import { graphConnectionOf, type GraphConnection } from './connection.ts';
import { connectionFailureOf, GraphRefusal, NoAnswer, parsed } from './errors.ts';
import { Throttle, type Cost } from './throttle.ts';

export interface Call {
  method?: 'POST' | 'PATCH' | 'DELETE';
  /** Below the mailbox, or what `pathOfLink` gave. */
  path: string;
  json?: object;
  mime?: Buffer;
  deadlineMs?: number;
}

type Token = Pick<MailLogin, 'accessToken' | 'renewAccessToken'>;

interface Parts {
  userId: string;
  connection: GraphConnection;
  settings: Settings;
  signal: AbortSignal;
  token: () => Promise<Token>;
}

export const PAGE_SIZE = 100;
const VERSION = '/v1.0';
const PREFER = `IdType="ImmutableId", odata.maxpagesize=${PAGE_SIZE}`;
const CALLS_IN_A_BATCH = 20;
const MOST_ATTEMPTS = 6;
/** A fault of Graph's that comes this often is left to the caller. */
const ATTEMPTS_AT_A_FAULT = 3;
const MAX_JSON_BYTES = 16_000_000;

const BATCH = z.object({
  responses: z.array(
    z.object({
      id: z.string(),
      status: z.int(),
      headers: z.record(z.string(), z.unknown()).nullish(),
      body: z.unknown().optional(),
    }),
  ),
});

export class GraphClient {
  private readonly origin: string;
  private readonly mailbox: string;
  private readonly throttle: Throttle;
  private token: Token | undefined;

  constructor(private readonly parts: Parts) {
    const { user, mailbox } = parts.connection;
    this.origin = new URL(parts.settings.microsoftGraphUrl).origin;
    this.mailbox = mailbox === null ? '/me' : `/users/${encodeURIComponent(mailbox)}`;
    this.throttle = Throttle.of(parts.userId, mailbox ?? user);
  }

  static of({ account, logins, settings, signal }: SendContext): GraphClient {
    const connection = graphConnectionOf(account);
    const token = (): Promise<Token> => logins.tokenOf(account.id, connection.signIn);
    return new GraphClient({ userId: account.userId, connection, settings, signal, token });
  }

  /** A paging link, as a call's `path`. */
  pathOfLink(link: string): string {
    const url = URL.parse(link);
    if (url?.origin !== this.origin || !url.pathname.startsWith(`${VERSION}/`))
      throw new Refusal("Microsoft Graph gave a link that is not Graph's own, and Postern does not follow it.");
    return url.pathname + url.search;
  }

  json(call: Call): Promise<unknown> {
    return this.request(call, readJson);
  }

  /** Every item of a collection. */
  async *list<Item extends z.ZodType>(item: Item, first: string): AsyncIterable<z.output<Item>> {
    const schema = z.object({ value: z.array(item), '@odata.nextLink': z.string().optional() });
    for (let path: string | undefined = first; path !== undefined;) {
      const page: z.output<typeof schema> = parsed(schema, await this.json({ path }));
      yield* page.value;
      path = page['@odata.nextLink'] && this.pathOfLink(page['@odata.nextLink']);
    }
  }

  /** For each call, in order: its answer, or a `GraphRefusal`. */
  async batch(calls: readonly Call[]): Promise<unknown[]> {
    const answers = new Array<unknown>(calls.length);
    for (let left of inGroups([...calls.entries()], CALLS_IN_A_BATCH)) {
      for (let attempt = 1; left.length > 0; attempt++) {
        const responses = await this.sendBatch(left);
        left = left.filter(([index, call]) => {
          const { status = 502, headers, body } = responses.find(({ id }) => id === `${index}`) ?? {};
          const retryAfter = Object.entries(headers ?? {}).find(([name]) => name.toLowerCase() === 'retry-after');
          answers[index] = status < 300 ? body : new GraphRefusal(status, body);
          return this.mayRepeat(call, status, retryAfter?.[1], attempt);
        });
      }
    }
    return answers;
  }

  /** `read` gets a good answer. Anything else is thrown, as a `GraphRefusal` or a `ConnectionFailure`. */
  async request<Result>(call: Call, read: (response: Response) => Promise<Result>, requests = 1): Promise<Result> {
    const { path, json, mime, method = 'GET', deadlineMs } = call;
    const body = mime?.toString('base64') ?? (json && JSON.stringify(json));
    const url = this.origin + (path.startsWith(`${VERSION}/`) ? path : VERSION + this.mailbox + path);
    let isRenewed = false;
    for (let attempt = 1; ; attempt++) {
      const { accessToken = '', renewAccessToken } = (this.token ??= await this.parts.token());
      const headers = {
        authorization: `Bearer ${accessToken}`,
        prefer: PREFER,
        ...(body !== undefined && { 'content-type': mime ? 'text/plain' : 'application/json' }),
      };
      const cost = { requests, bytes: body?.length ?? 0 };
      const outcome = await this.exchange(url, { method, headers, body }, cost, deadlineMs, async (response) => {
        if (response.ok) return { result: await read(response) };
        const isRepeated = this.mayRepeat(call, response.status, response.headers.get('retry-after'), attempt);
        return { isRepeated, refusal: new GraphRefusal(response.status, await readJson(response).catch(() => null)) };
      });
      if (!outcome.refusal) return outcome.result;
      const { refusal, isRepeated } = outcome;
      if (isRepeated) continue;
      if (refusal.status !== 401 || !renewAccessToken) throw refusal;
      if (isRenewed) throw new ServerBusy(`${refusal.message} The sign-in still holds, so Postern keeps trying.`);
      this.token = { accessToken: await renewAccessToken(accessToken), renewAccessToken };
      isRenewed = true;
    }
  }

  /** One range of a file. An upload's URL has a token of its own, and gets none of Postern's. */
  async upload(url: string, file: Buffer, start: number, end: number, deadlineMs: number): Promise<void> {
    if (!url.startsWith('https://') && URL.parse(url)?.origin !== this.origin)
      throw new Refusal('Microsoft Graph wants a file uploaded without TLS.');
    const headers = {
      'content-type': 'application/octet-stream',
      'content-range': `bytes ${start}-${end - 1}/${file.length}`,
    };
    const request = { method: 'PUT', headers, body: file.subarray(start, end) };
    await this.exchange(url, request, { requests: 1, bytes: end - start }, deadlineMs, async (response) => {
      this.mayRepeat({ method: 'POST' }, response.status, response.headers.get('retry-after'), 1);
      const body = await readJson(response).catch(() => null);
      if (!response.ok) throw new GraphRefusal(response.status, body);
    });
  }

  private async sendBatch(calls: readonly [number, Call][]): Promise<z.output<typeof BATCH>['responses']> {
    const requests = calls.map(([index, { method = 'GET', path, json }]) => ({
      id: `${index}`,
      method,
      url: this.mailbox + path,
      // The batch's own headers do not reach its requests.
      headers: { prefer: PREFER, ...(json && { 'content-type': 'application/json' }) },
      body: json,
    }));
    const call: Call = { method: 'POST', path: `${VERSION}/$batch`, json: { requests } };
    return parsed(BATCH, await this.request(call, readJson, requests.length)).responses;
  }

  /** Notes the pause that an answer asks for. A throttled request was not carried out, but one that met a fault may be. */
  private mayRepeat({ method }: Pick<Call, 'method'>, status: number, retryAfter: unknown, attempt: number): boolean {
    if (status !== 429 && status < 500) return false;
    this.throttle.holdFor(delayOf(retryAfter) ?? (status === 429 ? 1000 : 100) * 2 ** (attempt - 1));
    return status === 429 ? attempt < MOST_ATTEMPTS : method === undefined && attempt < ATTEMPTS_AT_A_FAULT;
  }

  private exchange<Result>(
    url: string,
    request: RequestInit,
    cost: Cost,
    deadlineMs = this.parts.settings.imapTimeoutSeconds * 1000,
    read: (response: Response) => Promise<Result>,
  ): Promise<Result> {
    const late = (): ConnectionFailure => new NoAnswer('timeout', 'Microsoft Graph did not answer in time.');
    const ask = async (signal: AbortSignal): Promise<Result> => {
      const response = await fetch(url, { ...request, signal, redirect: 'manual' }).catch((error: unknown) => {
        throw connectionFailureOf(error);
      });
      return read(response);
    };
    return this.throttle.run(cost, this.parts.signal, () => withDeadline(deadlineMs, [this.parts.signal], ask, late));
  }
}

export async function* piecesOf({ body }: Response): AsyncIterable<Buffer> {
  try {
    for await (const piece of (body ?? []) as AsyncIterable<Uint8Array>)
      yield Buffer.from(piece.buffer, piece.byteOffset, piece.length);
  } catch (error) {
    throw connectionFailureOf(error);
  }
}

/** Null for no body, and for one that is no JSON. */
async function readJson(response: Response): Promise<unknown> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of piecesOf(response)) {
    if ((size += piece.length) > MAX_JSON_BYTES) throw new Refusal("Microsoft Graph's answer is too long.");
    pieces.push(piece);
  }
  try {
    return JSON.parse(Buffer.concat(pieces).toString());
  } catch {
    return null;
  }
}

/** Retry-After has seconds or a date (RFC 9110 §10.2.3). */
function delayOf(retryAfter: unknown): number | undefined {
  if (typeof retryAfter !== 'string' && typeof retryAfter !== 'number') return undefined;
  const delay = /^[\d.]+$/.test(`${retryAfter}`) ? Number(retryAfter) * 1000 : Date.parse(`${retryAfter}`) - Date.now();
  return Number.isNaN(delay) ? undefined : delay;
}
