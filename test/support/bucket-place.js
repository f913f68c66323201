import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import { pipeline } from 'node:stream';
import { askBucket, S3_LOGIN } from './seaweedfs.js';

const sharedPort = () => process.env.POSTERN_TEST_S3_PORT;
const ask = (...request) => askBucket(sharedPort(), ...request);

/**
 * An unused prefix in the SeaweedFS that the whole test run shares. Postern reaches it by `url`, through a proxy that
 * records and can misbehave. The methods for objects go past that.
 */
export class BucketPlace {
  /** Each as its method and its path below the prefix. */
  requests = [];
  /**
   * `(request, response) => boolean`, or a promise of that: true if it has dealt with the request itself.
   * `request` is as in `requests`.
   */
  intercept = () => false;
  #proxy = createServer((request, response) => void this.#pass(request, response));
  #prefix = randomBytes(6).toString('hex');

  static async open() {
    const place = new BucketPlace();
    // Once this has been written, the server has warmed up.
    await ask('PUT', 'probe', 'x');
    await once(place.#proxy.listen(0, '127.0.0.1'), 'listening');
    return place;
  }

  close() {
    this.#proxy.close().closeAllConnections();
  }

  get url() {
    const login = `${S3_LOGIN.accessKeyId}:${encodeURIComponent(S3_LOGIN.secretAccessKey)}`;
    return `http://${login}@127.0.0.1:${this.#proxy.address().port}/mail/${this.#prefix}`;
  }

  /** From now on the connection of each matching request is dropped. */
  goDown(pattern = /^/) {
    this.intercept = (request, response) => pattern.test(request) && Boolean(response.destroy());
  }

  behave() {
    this.intercept = () => false;
  }

  count(pattern) {
    return this.requests.filter((request) => pattern.test(request)).length;
  }

  async names(start = '') {
    const { body } = await ask('GET', `?list-type=2&prefix=${this.#prefix}/${start}`);
    return [...body.toString().matchAll(/<Key>\w+\/([^<]+)/g)].map(([, name]) => name);
  }

  async get(name) {
    return (await ask('GET', `${this.#prefix}/${name}`)).body;
  }

  put(name, bytes) {
    return ask('PUT', `${this.#prefix}/${name}`, bytes);
  }

  delete(name) {
    return ask('DELETE', `${this.#prefix}/${name}`);
  }

  async #pass(request, response) {
    const { method, url: path, headers } = request;
    const line = `${method} ${path.replace(`/mail/${this.#prefix}/`, '')}`;
    this.requests.push(line);
    if (await this.intercept(line, response)) return;
    const passed = httpRequest({ host: '127.0.0.1', port: sharedPort(), method, path, headers }, (answer) =>
      pipeline(answer, response.writeHead(answer.statusCode, answer.headers), () => undefined),
    );
    pipeline(
      request,
      passed.on('error', () => response.destroy()),
      () => undefined,
    );
  }
}
