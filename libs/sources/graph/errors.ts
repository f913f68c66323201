import { z } from 'zod';
import { errorCode } from '#platform/problems';
import { ConnectionFailure, Refusal, withoutSecrets } from '#sources/connection';

const ERROR = z.object({ error: z.object({ code: z.string().catch(''), message: z.string().catch('') }) });
const NEVER_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_|E(HOST|NET)UNREACH|UND_ERR_CONNECT_TIMEOUT)|CERT|SELF_SIGNED/;

/** Graph answered one request with an error. */
export class GraphRefusal extends Refusal {
  readonly code: string;

  constructor(
    readonly status: number,
    body: unknown,
  ) {
    const { code = '', message = '' } = ERROR.safeParse(body).data?.error ?? {};
    const plain = (text: string): string =>
      text
        .slice(0, 300)
        .replace(/\p{Cc}+/gu, ' ')
        .toWellFormed();
    const words = [`${status}`, plain(code), withoutSecrets(plain(message), { accessToken: '' })].filter(Boolean);
    super(`Microsoft Graph said: ${words.join(' ')}`, status >= 500 || status === 429 ? 'UNAVAILABLE' : undefined);
    this.code = code;
  }
}

/** The request may have been carried out. */
export class NoAnswer extends ConnectionFailure {}

export function isNotFound(outcome: unknown): boolean {
  return outcome instanceof GraphRefusal && outcome.status === 404;
}

export function hasExpired(error: unknown): boolean {
  return error instanceof GraphRefusal && (error.status === 410 || /^(syncState|resync)/i.test(error.code));
}

export function connectionFailureOf(error: unknown): ConnectionFailure {
  const code = errorCode((error as Error).cause) ?? 'closed';
  return NEVER_CONNECTED.test(code)
    ? new ConnectionFailure('failed', `Microsoft Graph could not be reached (${code}).`)
    : new NoAnswer('failed', `The connection to Microsoft Graph broke (${code}).`);
}

/** For a request without which nothing of the mailbox can be read. */
export function asLoginFailure(error: unknown): never {
  if (!(error instanceof Refusal)) throw error;
  const remedy = error.isPassing
    ? ''
    : ' Check that the mailbox is in Exchange Online, and that this user has full access to it.';
  throw new ConnectionFailure('failed', `${error.message}${remedy}`);
}

export function parsed<Schema extends z.ZodType>(schema: Schema, answer: unknown): z.output<Schema> {
  const result = schema.safeParse(answer);
  if (!result.success) throw new Refusal('Microsoft Graph gave an answer that Postern does not understand.');
  return result.data;
}
