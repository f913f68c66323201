import { spawn } from 'node:child_process';
import { rmSync } from 'node:fs';
import { PASSWORD } from '../../test/support/dovecot.js';
import { accepts, end, freePort, hasExited, scratchFolder } from '../../test/support/machine.js';
import { eventually } from '../../test/support/wait.js';

/** It makes mail searchable this many at a time, and holds a smaller batch back for half a minute. */
export const BATCH = 1000;

/** Bichon 0.2.3 with its default settings, but on loopback. `BICHON` is its program. */
export class Bichon {
  static async start() {
    if (!process.env.BICHON) throw new Error("Set BICHON to the path of Bichon's program.");
    const [folder, port] = [scratchFolder('bichon'), await freePort()];
    const env = { BICHON_BIND_IP: '127.0.0.1', BICHON_HTTP_PORT: `${port}`, BICHON_ROOT_DIR: folder };
    const bichon = Object.assign(new Bichon(), { folder, url: `http://127.0.0.1:${port}/api` });
    bichon.process = spawn(process.env.BICHON, [], { env, stdio: 'ignore' });
    await eventually(async () => hasExited(bichon.process) || accepts(port));
    bichon.token = (await bichon.#post('/login', { username: 'admin', password: 'admin@bichon' })).access_token;
    return bichon;
  }

  async stop() {
    await end(this.process, 'SIGKILL');
    rmSync(this.folder, { recursive: true });
  }

  /** It syncs the inbox, and each folder that is marked as Sent. */
  addAccount({ port }, user) {
    const imap = { host: '127.0.0.1', port, encryption: 'None', auth: { auth_type: 'Password', password: PASSWORD } };
    const account = {
      email: user,
      imap,
      enabled: true,
      account_type: 'IMAP',
      sync_interval_min: 60,
      use_dangerous: false,
    };
    return this.#post('/v1/account', account);
  }

  /** The newest `size` matches, and their `total_items`. */
  search(filter, size = 50) {
    return this.#post('/v1/search-messages', { filter, page: 1, page_size: size });
  }

  async #post(path, body) {
    const headers = { 'content-type': 'application/json', authorization: `Bearer ${this.token}` };
    const response = await fetch(this.url + path, { method: 'POST', headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`Bichon answered ${path} with ${response.status}: ${await response.text()}`);
    return response.json();
  }
}
