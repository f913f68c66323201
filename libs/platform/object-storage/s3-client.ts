/** Signed requests to one bucket, with a deadline, a bound on the answer, and retries. */
import { hash } from 'node:crypto';
import { AwsV4Signer } from 'aws4fetch';
import { decodeXML } from 'entities';
import { errorCode, Problem } from '#platform/problems';
import type { BucketAddress } from '#platform/settings';
import { Backoff, pause, withDeadline } from '#platform/timing';

/** Any caller may read its message, so that names no host, bucket or key. */
export class BucketError extends Problem {
  constructor(
    detail: string,
    /** Whether the same request may work later, with nothing changed on Postern's side. */
    readonly isTransient = false,
  ) {
    super('unavailable', `The object storage ${detail}.`);
  }
}

export interface S3Request {
  method: 'GET' | 'PUT' | 'POST' | 'DELETE';
  /** Empty for the bucket itself. */
  key: string;
  query?: Record<string, string>;
  headers?: Record<string, string>;
  body?: Uint8Array;
  /** How large an answer is expected, if it is an object's bytes. */
  answerBytes?: number;
  /** S3's codes of errors that are answers to the caller, and not failures. */
  accepted?: readonly string[];
  patienceMs?: number;
  signal?: AbortSignal;
}

export interface S3Answer {
  status: number;
  headers: Headers;
  body: Buffer;
  /** One of `accepted`. */
  error: string | undefined;
}

const ATTEMPTS = 4;
const PATIENCE_MS = 15_000;
/** Each request also gets the time that its bytes take at 50 kB a second. */
const SLOWEST_BYTES_PER_MS = 50;
/** A full page of a listing, with the longest keys, is smaller. */
const LARGEST_DOCUMENT_BYTES = 2 * 1024 * 1024;
const TRANSIENT_ERRORS = ['InternalError', 'SlowDown', 'RequestTimeout'];

export class S3Client {
  private readonly signingKeys = new Map<string, ArrayBuffer>();

  constructor(private readonly address: BucketAddress) {}

  /** All attempts share one deadline, so that storage which hangs holds nobody up for long. */
  send(request: S3Request): Promise<S3Answer> {
    const { body, answerBytes = 0, patienceMs = PATIENCE_MS, signal } = request;
    const ms = Math.ceil(patienceMs + ((body?.length ?? 0) + answerBytes) / SLOWEST_BYTES_PER_MS);
    const late = (): Error => new BucketError(`did not answer within ${Math.round(ms / 1000)} s`, true);
    return withDeadline(ms, signal ? [signal] : [], (stop) => this.insist(request, stop), late);
  }

  private async insist(request: S3Request, signal: AbortSignal): Promise<S3Answer> {
    const backoff = new Backoff(100, 1000);
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.attempt(request, signal);
      } catch (error) {
        signal.throwIfAborted();
        const failure = error instanceof BucketError ? error : unreachable(error);
        if (!failure.isTransient || attempt === ATTEMPTS) throw failure;
        await pause(backoff.next(), signal);
      }
    }
  }

  private async attempt(request: S3Request, signal: AbortSignal): Promise<S3Answer> {
    const { method, body, answerBytes, accepted = [] } = request;
    const signed = await this.sign(request);
    const response = await fetch(signed.url, { method, headers: signed.headers, body, signal, redirect: 'manual' });
    const { ok, status, headers } = response;
    const isObject = ok && answerBytes !== undefined;
    const answer = await readBody(response, isObject ? answerBytes : LARGEST_DOCUMENT_BYTES);
    // The end of a multipart upload can fail after its 200 has been sent.
    const hasFailed = !ok || (!isObject && answer.includes('<Error>'));
    const error = hasFailed ? (/^[\w.]{1,64}$/.exec(textsOf(answer, 'Code')[0] ?? '')?.[0] ?? '') : undefined;
    if (error === undefined || accepted.includes(error)) return { status, headers, body: answer, error };
    const isTransient = status >= 500 || status === 429 || TRANSIENT_ERRORS.includes(error);
    throw new BucketError(`answered ${status} ${error}`.trim(), isTransient);
  }

  private sign({ method, key, query, headers, body }: S3Request): ReturnType<AwsV4Signer['sign']> {
    const { url, accessKeyId, secretAccessKey, region } = this.address;
    const search = query ? `?${new URLSearchParams(query)}` : '';
    return new AwsV4Signer({
      ...{ method, accessKeyId, secretAccessKey, region, service: 's3', cache: this.signingKeys },
      url: `${url}${key && `/${key}`}${search}`,
      // With this the storage refuses a body that has changed on its way.
      headers: { ...headers, 'x-amz-content-sha256': hash('sha256', body ?? '') },
    }).sign();
  }
}

/** The text of each element of this name. S3's documents are flat enough to need no parser. */
export function textsOf(document: Buffer, name: string): string[] {
  const elements = document.toString().matchAll(new RegExp(`<${name}>([^<]*)</`, 'g'));
  return [...elements].map(([, text = '']) => decodeXML(text));
}

async function readBody({ body }: Response, maxBytes: number): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  let bytes = 0;
  for await (const piece of (body ?? []) as AsyncIterable<Uint8Array>) {
    if ((bytes += piece.length) > maxBytes) throw new BucketError('sent more than was asked for');
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

/** `fetch` keeps the reason in `cause`, whose message would name the host. */
function unreachable(error: unknown): BucketError {
  const code = errorCode((error as Partial<Error>).cause);
  return new BucketError(`is out of reach${code ? ` (${code})` : ''}`, true);
}
