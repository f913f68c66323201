import { spawn } from 'node:child_process';
import { chownSync, mkdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeCertificate } from './certificate.js';
import { ImapServer, PASSWORD } from './imap-server.js';
import { accepts, end, freePort, hasExited, isRoot, scratchFolder, unprivileged } from './machine.js';
import { eventually } from './wait.js';

export { PASSWORD };

const BASE = 'IMAP4rev1 SASL-IR ID ENABLE IDLE LITERAL+ NAMESPACE UIDPLUS MOVE SPECIAL-USE';

/** What Dovecot advertises. Left empty, that is all that it has. */
export const CAPABILITIES = { qresync: '', condstore: `${BASE} CONDSTORE`, neither: BASE };

/** A real Dovecot on loopback. Any user name logs in with `PASSWORD`, and has a mailbox of its own. */
export class Dovecot extends ImapServer {
  #process;
  #owner = unprivileged();
  #users = 0;
  #files = 0;

  /** `certificateFor` turns TLS on, with a self-signed certificate for that name, kept in `this.certificate`. */
  static async start({ capabilities = 'qresync', certificateFor, settings = '' } = {}) {
    const dovecot = new Dovecot();
    dovecot.folder = scratchFolder('dovecot');
    dovecot.port = await freePort();
    dovecot.tlsPort = certificateFor ? await freePort() : 0;
    dovecot.#makeFolder('mail');
    if (certificateFor) dovecot.certificate = makeCertificate(dovecot.folder, certificateFor).certificate;
    writeFileSync(join(dovecot.folder, 'dovecot.conf'), dovecot.#configuration(CAPABILITIES[capabilities]) + settings);
    await dovecot.resume();
    return dovecot;
  }

  async resume() {
    this.#process = spawn('/usr/sbin/dovecot', ['-F', '-c', join(this.folder, 'dovecot.conf')], {
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    let complaints = '';
    this.#process.stderr.on('data', (text) => (complaints += text));
    await eventually(async () => hasExited(this.#process) || accepts(this.port));
    if (hasExited(this.#process)) throw new Error(`Dovecot did not start: ${complaints}`);
  }

  async stop() {
    await end(this.#process);
    this.#process.stderr.destroy();
  }

  newUser() {
    return `user${++this.#users}@postern.test`;
  }

  get log() {
    return readFileSync(join(this.folder, 'log'), 'utf8');
  }

  maildir(user, folder = 'INBOX') {
    return join(this.folder, 'mail', user, folder === 'INBOX' ? '' : `.${folder}`);
  }

  /**
   * Puts mails (`{raw, receivedAt, seen}`) straight into a Maildir, in UID order. Returns their files.
   * A session that is already open may not see a folder that is made this way.
   */
  deliver(user, folder, mails) {
    const inner = folder === 'INBOX' ? '' : `.${folder}`;
    for (const path of ['', inner, ...['cur', 'new', 'tmp'].map((each) => join(inner, each))])
      this.#makeFolder(join('mail', user, path));
    return mails.map(({ raw, receivedAt = new Date(), seen = false }) => {
      const file = join(this.maildir(user, folder), 'cur', `${1e9 + ++this.#files}.postern:2,${seen ? 'S' : ''}`);
      writeFileSync(file, raw);
      utimesSync(file, receivedAt, receivedAt);
      chownSync(file, this.#owner.uid, this.#owner.gid);
      return file;
    });
  }

  #makeFolder(path) {
    mkdirSync(join(this.folder, path), { recursive: true });
    chownSync(join(this.folder, path), this.#owner.uid, this.#owner.gid);
  }

  #configuration(capability) {
    const { folder, certificate } = this;
    const { uid, gid, name, group } = this.#owner;
    const rootless = [
      `default_internal_user = ${name}`,
      `default_login_user = ${name}`,
      `default_internal_group = ${group}`,
    ];
    const special = ['Sent', 'Trash', 'Junk', 'Drafts'].map((box) => `mailbox ${box} {\n special_use = \\${box}\n}`);
    return `
      base_dir = ${folder}/run
      state_dir = ${folder}/state
      log_path = ${folder}/log
      protocols = imap
      listen = 127.0.0.1
      ${isRoot ? '' : rootless.join('\n')}
      ${certificate ? `ssl = yes\nssl_cert = <${certificate}\nssl_key = <${folder}/key.pem` : 'ssl = no'}
      disable_plaintext_auth = no
      auth_failure_delay = 0
      first_valid_uid = 1
      mail_location = maildir:~
      mail_fsync = never
      mail_max_userip_connections = 100
      ${capability ? `imap_capability = ${capability}` : ''}
      passdb {
        driver = static
        args = password=${PASSWORD}
      }
      userdb {
        driver = static
        args = uid=${uid} gid=${gid} home=${folder}/mail/%u
      }
      namespace inbox {
        inbox = yes
        separator = /
        ${special.join('\n')}
      }
      service anvil {
        chroot =
        unix_listener anvil-auth-penalty {
          mode = 0
        }
      }
      service imap {
        vsz_limit = 2G
      }
      service imap-login {
        chroot =
        inet_listener imap {
          port = ${this.port}
        }
        inet_listener imaps {
          port = ${this.tlsPort}
        }
      }
    `;
  }
}
