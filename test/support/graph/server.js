/**
 * Stands for Microsoft Graph's mail API, as its documentation describes it, together with the sign-in service. Whatever
 * breaks one of Graph's rules is noted in `violations`: a reply or a request that Microsoft's types do not allow, too
 * many requests at once, or one without immutable ids. `stop` fails if there is any.
 */
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import { SignInService } from '../provider-sign-in.js';
import { ExchangeMailbox, GraphError } from './mailbox.js';
import { RESOURCES } from './resources.js';
import { faultsOf } from './types.js';

const MAX_REQUEST_BYTES = 4 * 2 ** 20;
const ROUTES = Object.entries(RESOURCES).map(([route, [handle, bodyType]]) => ({
  route,
  pattern: new RegExp(`^${route.replace('$', '\\$').replaceAll(':', '([^/]+)')}$`),
  ...{ handle, bodyType },
}));

/** How often it does each thing that Graph may. */
export const MISBEHAVIOUR = { replay: 0.1, emptyPage: 0.2, partialEntry: 0.3, throttle: 0.03 };

export const throttled = (seconds) =>
  new GraphError(429, 'ApplicationThrottled', 'Application is over its limit.', { 'Retry-After': `${seconds}` });

/** Thrown by a hook, it cuts the connection. */
export const HANG_UP = new Error('Hang up.');

export class GraphStandIn {
  violations = [];
  /** `{route, ids, mailbox, at, isInBatch}` of each request, as `RESOURCES` names it. */
  requests = [];
  pageSize = 3;
  rates = {};
  /** Called with a request, before and after it is carried out. Each may throw a `GraphError` or `HANG_UP`. */
  before = () => undefined;
  after = () => undefined;
  /** Clearing it expires them all. */
  deltaTokens = new Map();
  #mailboxes = new Map();
  #uploads = new Map();
  #inFlight = new Map();
  #seed = 1;

  static async start() {
    const graph = new GraphStandIn();
    graph.signIns = await SignInService.start();
    graph.server = createServer((request, response) => void graph.#serve(request, response));
    await once(graph.server.listen(0, '127.0.0.1'), 'listening');
    graph.linkOrigin = graph.url = `http://127.0.0.1:${graph.server.address().port}`;
    return graph;
  }

  async stop() {
    this.server.close().closeAllConnections();
    await this.signIns.stop();
    if (this.violations.length > 0) throw new Error([...new Set(this.violations)].join('\n'));
  }

  /** Postern's settings. */
  get env() {
    const { url, options } = this.signIns;
    return {
      POSTERN_MICROSOFT_CLIENT_ID: options.clientId,
      POSTERN_MICROSOFT_SIGN_IN_URL: url,
      POSTERN_MICROSOFT_GRAPH_URL: this.url,
    };
  }

  newMailbox(folderNames) {
    const address = `user${this.#mailboxes.size + 1}@firm.test`;
    return this.#mailboxes.set(address, new ExchangeMailbox(address, folderNames)).get(address);
  }

  /** The person signs in as `user`, and agrees. Gives Postern's answer. */
  async signIn(postern, user, request) {
    this.signIns.claims = { email: user };
    const body = request.account ? request : { provider: 'microsoft', kind: 'graph', ...request };
    const { url } = await postern.call('POST', '/v1/sign-ins', body);
    const returned = { state: new URL(url).searchParams.get('state'), code: await this.signIns.consent({ url }) };
    return postern.request('POST', '/v1/sign-ins/finish', { body: returned });
  }

  sometimes(rate) {
    this.#seed = (this.#seed * 48_271) % 2_147_483_647;
    return this.#seed / 2_147_483_647 < rate;
  }

  misbehaves(how) {
    return this.sometimes(this.rates[how] ?? 0);
  }

  linkTo(path) {
    return `${this.linkOrigin}/v1.0${path}`;
  }

  openUpload(size, onWhole) {
    const path = `/upload/${randomUUID()}`;
    this.#uploads.set(path, { size, onWhole, content: Buffer.alloc(0) });
    return this.url + path;
  }

  async #serve(request, response) {
    try {
      const { method, url, headers } = request;
      const bytes = await buffer(request);
      const {
        status,
        headers: answered,
        body,
      } = await this.#answering(() => {
        if (bytes.length > MAX_REQUEST_BYTES) throw new GraphError(413, 'RequestEntityTooLarge');
        if (this.#uploads.has(url)) return this.#upload(this.#uploads.get(url), headers, bytes);
        const user = this.#userOf(headers.authorization);
        const given = headers['content-type'] === 'application/json' ? JSON.parse(bytes) : bytes.toString('latin1');
        if (url === '/v1.0/$batch') return this.#batch(user, given.requests);
        return this.#carryOut(user, { method, url: url.replace(/^\/v1\.0/, ''), headers, body: given });
      });
      response.writeHead(status, answered).end(Buffer.isBuffer(body) ? body : JSON.stringify(body));
    } catch (error) {
      if (error !== HANG_UP && error.code !== 'ECONNRESET') this.violations.push(error.stack);
      response.destroy();
    }
  }

  async #answering(work) {
    try {
      const { status = 200, type, body } = (await work()) ?? { status: 204 };
      if (type) this.violations.push(...(body.value ?? [body]).flatMap((each) => faultsOf(each, type)));
      return { status, body };
    } catch (error) {
      if (!(error instanceof GraphError)) throw error;
      const { status, headers, code, message } = error;
      this.violations.push(...faultsOf({ code, message }, 'PublicError'));
      return { status, headers, body: { error: { code, message } } };
    }
  }

  #userOf(authorization = '') {
    const token = authorization.replace('Bearer ', '');
    if (!this.signIns.active.has(token))
      throw new GraphError(401, 'InvalidAuthenticationToken', 'Lifetime validation failed.');
    return this.#ownerOf(token);
  }

  /** The sign-in service gives a renewed token the claims of whoever signed in last, so this goes back to the first. */
  #ownerOf(token) {
    const { requests, answers } = this.signIns;
    const { refresh_token: used } = requests[answers.findIndex((each) => each.access_token === token)];
    if (used) return this.#ownerOf(answers.find((each) => each.refresh_token === used).access_token);
    return JSON.parse(Buffer.from(token.split('.')[1], 'base64url')).email;
  }

  /** Four at a time, and answered in another order. */
  async #batch(user, requests) {
    if (requests.length > 20)
      throw new GraphError(400, 'BadRequest', 'The number of batch request steps exceeds the maximum.');
    const responses = [];
    const answer = async ({ id, ...request }) =>
      responses.unshift({
        id,
        ...(await this.#answering(() => this.#carryOut(user, { ...request, isInBatch: true }))),
      });
    for (let at = 0; at < requests.length; at += 4) await Promise.all(requests.slice(at, at + 4).map(answer));
    return { body: { responses } };
  }

  async #carryOut(user, { method, url, headers, body, isInBatch }) {
    const { pathname: path, searchParams: query } = new URL(url, this.url);
    const [, shared, below] = /^\/(?:me|users\/([^/]+))(\/.*)$/.exec(path);
    const mailbox = this.#mailboxes.get(shared ? decodeURIComponent(shared) : user);
    if (!mailbox)
      throw new GraphError(404, 'MailboxNotEnabledForRESTAPI', 'The mailbox is inactive or hosted on-premise.');
    if (![mailbox.address, ...mailbox.delegates].includes(user))
      throw new GraphError(403, 'ErrorAccessDenied', 'Access is denied.');
    const { route, pattern, handle, bodyType } = ROUTES.find((each) => each.pattern.test(`${method} ${below}`));
    const ids = pattern.exec(`${method} ${below}`).slice(1).map(decodeURIComponent);
    const seen = { route, ids, mailbox, at: Date.now(), isInBatch };
    this.requests.push(seen);
    if (!headers.prefer?.includes('IdType="ImmutableId"'))
      this.violations.push(`${route} did not ask for immutable ids`);
    if (bodyType) this.violations.push(...faultsOf(body, bodyType));
    const count = (step) => this.#inFlight.set(mailbox, (this.#inFlight.get(mailbox) ?? 0) + step).get(mailbox);
    if (count(1) > 4) this.violations.push(`${route} came while four others were under way`);
    try {
      await setImmediate();
      await this.before(seen);
      if (this.misbehaves('throttle')) throw throttled(0);
      const maxPageSize = Number(/maxpagesize=(\d+)/.exec(headers.prefer)?.[1] ?? 10);
      const answer = await handle(
        { graph: this, mailbox, path, query, body, maxPageSize, contentType: headers['content-type'] },
        ...ids,
      );
      await this.after(seen);
      return answer;
    } finally {
      count(-1);
    }
  }

  #upload(upload, headers, bytes) {
    const { content, size, onWhole } = upload;
    if (headers.authorization) this.violations.push('An upload came with a token');
    if (headers['content-range'] !== `bytes ${content.length}-${content.length + bytes.length - 1}/${size}`)
      throw new GraphError(416, 'InvalidRange');
    upload.content = Buffer.concat([content, bytes]);
    if (upload.content.length < size)
      return { type: 'UploadSession', body: { nextExpectedRanges: [`${upload.content.length}`] } };
    onWhole(upload.content);
    return { status: 201 };
  }
}
