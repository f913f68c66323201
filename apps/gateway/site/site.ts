import type { FastifyRequest } from 'fastify';

const MAX_ORIGIN_LENGTH = 1000;

/** Where callers reach this server. Without a setting, that is known only once it listens. */
export class Site {
  url = '';

  get isSecure(): boolean {
    return this.url.startsWith('https:');
  }

  /** The origin of the page that made a request, which may be another name for this server than its URL has. */
  originOf(request: FastifyRequest): string {
    return new URL((!this.isForeign(request) && request.headers.origin) || this.url).origin;
  }

  /** Whether a browser says that another site's page made the request. Another port of this host is another site. */
  isForeign({ headers }: FastifyRequest): boolean {
    const { origin, host, 'sec-fetch-site': site } = headers;
    if (site === 'same-site' || site === 'cross-site') return true;
    // Parsing a host name takes quadratic time.
    if (origin !== undefined && origin.length > MAX_ORIGIN_LENGTH) return true;
    return origin !== undefined && origin !== new URL(this.url).origin && URL.parse(origin)?.host !== host;
  }
}
