import { PosternError } from '#client';
import type { Session } from './types.ts';

let csrfToken = '';

const unreachable = (): PosternError =>
  new PosternError('unreachable', 'Postern does not answer. Check your connection, and try again.');

export const hasCode = (error: unknown, ...codes: string[]): boolean =>
  error instanceof PosternError && codes.includes(error.code);

/** An answer's JSON, or its problem document as an error. */
function readAnswer(status: number, text: string): unknown {
  let answer: { code?: string; detail?: string; faults?: PosternError['faults'] };
  try {
    answer = JSON.parse(text || '{}') as typeof answer;
  } catch {
    // A proxy's error page.
    throw unreachable();
  }
  if (status < 300) return answer;
  if (!answer.code) throw unreachable();
  // The document goes along, since some refusals say how to go on.
  throw Object.assign(new PosternError(answer.code, answer.detail ?? answer.code, undefined, answer.faults), {
    answer,
  });
}

export async function send<Answer>(path: string, init: RequestInit): Promise<Answer> {
  const [status, text] = await fetch(path, init)
    .then(async (response) => [response.status, await response.text()] as const)
    .catch(() => {
      init.signal?.throwIfAborted();
      throw unreachable();
    });
  return readAnswer(status, text) as Answer;
}

/** The public API, under the session's cookie. */
export function call<Answer>(method: string, path: string, body?: object, idempotencyKey?: string): Promise<Answer> {
  const headers = {
    'x-csrf-token': csrfToken,
    ...(idempotencyKey && { 'idempotency-key': idempotencyKey }),
    ...(body && { 'content-type': 'application/json' }),
  };
  return send(path, { method, headers, body: body && JSON.stringify(body) });
}

/** `fetch` cannot tell how far an upload has got. */
export async function upload(path: string, file: File, onProgress: (bytes: number) => void): Promise<unknown> {
  const request = new XMLHttpRequest();
  await new Promise((resolve, reject) => {
    request.open('POST', path);
    request.setRequestHeader('x-csrf-token', csrfToken);
    request.setRequestHeader('content-type', 'application/octet-stream');
    request.upload.onprogress = ({ loaded }) => onProgress(loaded);
    request.onload = resolve;
    request.onerror = () => reject(unreachable());
    request.send(file);
  });
  return readAnswer(request.status, request.responseText);
}

/** Null when nobody is logged in. */
export async function loadSession(): Promise<Session | null> {
  const session = await call<Session>('GET', '/v1/session').catch((error: unknown) => {
    if (hasCode(error, 'unauthorized')) return null;
    throw error;
  });
  // The session has ended, or another tab has replaced it. A reload leaves nothing of its mail in memory.
  if (csrfToken && session?.csrfToken !== csrfToken) location.reload();
  csrfToken = session?.csrfToken ?? '';
  return session;
}

/** A URL with those of the parameters that have a value. */
export function withQuery(path: string, parameters: Record<string, string | undefined>): string {
  const given = Object.entries(parameters).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return given.length > 0 ? `${path}?${new URLSearchParams(given).toString().replaceAll('%2F', '/')}` : path;
}

export const encodePath = (path: string): string => path.split('/').map(encodeURIComponent).join('/');
