/** What webhooks and alerts share: a POST to a URL that a user or an app chose. */
import { z } from 'zod';
import { errorMessage, Problem } from '#platform/problems';
import { withDeadline } from '#platform/timing';
import type { AddressGuard } from './address-guard.ts';
import { guardedRequest } from './guarded-request.ts';

export const ANSWER_MS = 10_000;

// The length comes first, since parsing a host name takes quadratic time.
export const POST_URL = z
  .string()
  .max(2000, { abort: true })
  .check(z.url({ protocol: /^https?$/, error: 'must be an http:// or https:// URL' }));

/** A failure that whoever chose the URL can mend, and is told of. */
export class Undelivered extends Error {}

/** This only tells the caller early. Each POST checks the address that it really uses. */
export async function demandReachable(guard: AddressGuard, url: string): Promise<void> {
  await guard.resolve(new URL(url).hostname).catch((error: unknown) => {
    throw error instanceof Problem ? error : new Problem('invalid_request', 'url: DNS has no address for its host.');
  });
}

export async function postTo(
  guard: AddressGuard,
  url: string,
  { headers, body }: { headers: Record<string, string>; body: string },
  signals: readonly AbortSignal[],
): Promise<void> {
  const { status } = await withDeadline(ANSWER_MS, signals, (signal) =>
    guardedRequest(guard, new URL(url), { method: 'POST', headers, body, maxBytes: 0, signal }),
  ).catch((error: unknown) => {
    throw new Undelivered(errorMessage(error));
  });
  if (status >= 200 && status < 300) return;
  throw new Undelivered(`It answered ${status}.${status >= 300 && status < 400 ? ' Redirects are not followed.' : ''}`);
}
