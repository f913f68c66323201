import { parse as parseForm } from 'node:querystring';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { Problem, refuseCrowdedJson } from '#platform/problems';
import { isOAuthRoute } from './validation.ts';

type BodyParser = (text: string) => unknown;

const UNREAD = 'application/x-unread';
const RAW_ROUTES =
  /^(\w+ \/d\/|POST \/v1\/(imports|people\/import|ingest\/sms|content\/\*|drafts)$|PUT \/v1\/drafts\/:id$)/;

const parsers = new WeakMap<FastifyRequest, BodyParser>();

const notJson = (): Problem => new Problem('unsupported_media_type', 'Send the body as application/json.');

/** Fastify would read a body before its caller is known. So it only notes how to parse it, and `RequestBodies` reads. */
export function deferBodies(fastify: FastifyInstance, maxValues: number): void {
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser('application/json', (request, _payload, done) => {
    parsers.set(request, (text) => parseJsonBody(text, maxValues));
    done(null);
  });
  fastify.addContentTypeParser('application/x-www-form-urlencoded', (request, _payload, done) => {
    parsers.set(request, (text) => parseForm(text));
    done(isOAuthRoute(request) ? null : notJson());
  });
}

/** Undefined if the request has no body, or its route reads that itself. */
export function parserOf(request: FastifyRequest): BodyParser | undefined {
  return parsers.get(request);
}

/**
 * Files and phones' requests come in any content type, and a signature covers their very bytes. A mail to send, or a
 * draft, has a limit of its own.
 */
export function leaveRawBodiesUnread(fastify: FastifyInstance): void {
  const isRaw = ({ method, routeOptions }: FastifyRequest): boolean => RAW_ROUTES.test(`${method} ${routeOptions.url}`);
  // This hides the real type from Fastify alone. `request.raw.headers` keeps it.
  fastify.addHook('onRequest', (request, _reply, done) => {
    if (isRaw(request)) request.headers = { 'content-type': UNREAD };
    done();
  });
  fastify.addContentTypeParser(UNREAD, (request, _payload, done) => {
    done(isRaw(request) ? null : notJson());
  });
}

export function parseJsonBody(body: string, maxValues: number): unknown {
  refuseCrowdedJson(body, maxValues);
  try {
    // Trimming drops the byte-order mark of a file that Windows saved.
    const text = body.trim();
    return text === '' ? undefined : JSON.parse(text);
  } catch {
    // The parser's own message quotes the body, which may hold a password.
    throw new Problem('invalid_request', 'The body is not valid JSON in UTF-8.');
  }
}
