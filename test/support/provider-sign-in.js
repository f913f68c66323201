import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { OAuth2Server } from 'oauth2-mock-server';
import { scratchFolder } from './machine.js';

/** Stands for the sign-in service of Google or Microsoft, on loopback. */
export class SignInService {
  /** Added to every token. */
  claims = { email: 'ada@shop.test' };
  /** `({statusCode, body}) => void`: changes an answer of the token endpoint. */
  tamper = () => undefined;
  /** The bodies of the token endpoint's requests, and of its answers. */
  requests = [];
  answers = [];
  /** The access tokens that introspection calls active. */
  active = new Set();
  #server = new OAuth2Server();

  static async start() {
    const service = new SignInService();
    await service.#listen();
    return service;
  }

  stop() {
    return this.#server.stop();
  }

  /** Settings for Dovecot, which then asks here whose a token is. */
  dovecotPassdb(mechanisms = 'xoauth2') {
    const introspection = [`introspection_url = ${this.url}/userinfo`, 'introspection_mode = auth'];
    const attributes = ['username_attribute = email', 'active_attribute = active', 'active_value = true'];
    const file = join(scratchFolder('oauth2'), 'oauth2.conf');
    writeFileSync(file, [...introspection, ...attributes, ''].join('\n'));
    return `passdb {\n driver = oauth2\n mechanisms = ${mechanisms}\n args = ${file}\n}`;
  }

  /** The person agrees, and the code comes back. */
  async consent({ url }) {
    const { headers } = await fetch(url, { redirect: 'manual' });
    return new URL(headers.get('location')).searchParams.get('code');
  }

  async signIn(client) {
    const pending = client.begin(['mail']);
    return client.finish(await this.consent(pending), pending.verifier);
  }

  async #listen() {
    await this.#server.issuer.keys.generate('ES256');
    await this.#server.start(0, '127.0.0.1');
    this.url = `http://127.0.0.1:${this.#server.address().port}`;
    this.options = {
      clientId: 'postern-client',
      clientSecret: 'invented-secret',
      redirectUri: 'http://127.0.0.1/sign-in',
      endpoints: { authorization: `${this.url}/authorize`, token: `${this.url}/token` },
    };
    this.#server.service
      .on('beforeTokenSigning', ({ payload }) => Object.assign(payload, { jti: randomUUID() }, this.claims))
      .on('beforeResponse', (response, request) => {
        this.active.add(response.body.access_token);
        this.tamper(response);
        this.requests.push({ ...request.body });
        this.answers.push(response.body);
      })
      .on('beforeUserinfo', (response, { headers }) => {
        response.body = { ...this.claims, active: this.active.has(headers.authorization?.replace('Bearer ', '')) };
      });
  }
}

/** A `TokenStore`. */
export class TokensInMemory {
  #turn = Promise.resolve();

  constructor(tokens) {
    this.tokens = tokens;
  }

  update(change) {
    const updated = this.#turn.then(async () => (this.tokens = await change(this.tokens)));
    this.#turn = updated.catch(() => undefined);
    return updated;
  }
}
