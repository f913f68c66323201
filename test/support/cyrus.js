import { execFileSync, spawn } from 'node:child_process';
import { chownSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ImapServer, PASSWORD } from './imap-server.js';
import { accepts, end, freePort, hasExited, scratchFolder, unprivileged } from './machine.js';
import { eventually } from './wait.js';

/** Where `npm test` unpacks it. */
const UNPACKED = 'node_modules/.cache/cyrus/usr';

/** A real Cyrus on loopback. */
export class Cyrus extends ImapServer {
  #process;
  #env;
  #users = 0;

  static async start() {
    const cyrus = Object.assign(new Cyrus(), { folder: scratchFolder('cyrus'), port: await freePort() });
    await cyrus.#start();
    return cyrus;
  }

  stop() {
    return end(this.#process);
  }

  newUser() {
    const user = `user${++this.#users}`;
    const options = ['-p', '-c', '-f', join(this.folder, 'sasldb'), '-u', 'localhost', user];
    execFileSync(join(this.folder, 'usr/sbin/saslpasswd2'), options, { input: PASSWORD, env: this.#env });
    return user;
  }

  async #start() {
    const { folder, port } = this;
    const { uid, gid, name, group } = unprivileged();
    // Its user may not be able to enter the project's folder.
    execFileSync('cp', ['-a', UNPACKED, folder]);
    const libraries = readdirSync(join(folder, 'usr/lib')).map((each) => join(folder, 'usr/lib', each));
    this.#env = { LD_LIBRARY_PATH: [...libraries, join(folder, 'usr/lib')].join(':') };
    for (const path of ['conf', 'conf/db', 'conf/socket', 'mail']) {
      mkdirSync(join(folder, path));
      chownSync(join(folder, path), uid, gid);
    }
    const settings = {
      configdirectory: `${folder}/conf`,
      'partition-default': `${folder}/mail`,
      defaultpartition: 'default',
      ...{ cyrus_user: name, cyrus_group: group, servername: 'localhost' },
      ...{ allowplaintext: 'yes', sasl_sasldb_path: `${folder}/sasldb`, sasl_mech_list: 'PLAIN', failedloginpause: 0 },
      // A user's inbox is made at their first login.
      autocreate_quota: 0,
      skiplist_unsafe: 'yes',
    };
    const lines = Object.entries(settings).map((entry) => `${entry.join(': ')}\n`);
    writeFileSync(join(folder, 'imapd.conf'), lines.join(''));
    const command = (program, flags = '') =>
      `cmd="${folder}/usr/lib/cyrus/bin/${program} ${flags} -C ${folder}/imapd.conf"`;
    const services = [
      `START {\n recover ${command('ctl_cyrusdb', '-r')}\n}`,
      `SERVICES {\n imap ${command('imapd')} listen="127.0.0.1:${port}" proto="tcp4"\n}`,
      `DAEMON {\n idled ${command('idled')}\n}\n`,
    ];
    writeFileSync(join(folder, 'cyrus.conf'), services.join('\n'));
    this.newUser();
    chownSync(join(folder, 'sasldb'), uid, gid);
    const flags = ['-C', `${folder}/imapd.conf`, '-M', `${folder}/cyrus.conf`, '-p', `${folder}/conf/pid`];
    // When it stops, it signals its whole process group.
    this.#process = spawn(join(folder, 'usr/lib/cyrus/bin/master'), flags, {
      env: this.#env,
      stdio: 'ignore',
      detached: true,
    });
    await eventually(async () => hasExited(this.#process) || accepts(port));
    if (hasExited(this.#process)) throw new Error(`Cyrus did not start, and ended with ${this.#process.exitCode}.`);
  }
}
