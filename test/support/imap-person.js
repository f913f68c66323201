import { Mailbox } from './mailbox.js';
import { selectableFolders } from './mirror.js';

/** For the sync's property test: someone at work in an IMAP mailbox, and the network between Postern and its server. */
export class ImapPerson {
  static async open(postern, server) {
    const box = await Mailbox.open(postern, server);
    return Object.assign(new ImapPerson(), { box, name: box.name, client: box.client });
  }

  connect = () => this.box.connect();
  close = () => this.box.close();
  expectMirrored = () => this.box.expectMirrored();
  folders = () => selectableFolders(this.client);
  append = (path, raw, flags) => this.client.append(path, raw, flags);
  create = (path) => this.client.mailboxCreate(path);
  rename = (path, to) => this.client.mailboxRename(path, to);
  remove = (path) => this.client.mailboxDelete(path);
  drop = () => this.box.proxy.dropConnections();

  dropLater(responses) {
    this.box.proxy.rewrite = (response, _command, link) => {
      if (responses-- === 0) link.drop();
      return response;
    };
  }

  /** False if the server did not do it. */
  async onMessage(kind, path, pick, { flags, to }) {
    const { client } = this;
    await client.mailboxOpen(path);
    const uid = pick(await client.search({ all: true }, { uid: true }));
    const actions = {
      flag: () => client.messageFlagsSet([uid], flags, { uid: true }),
      move: () => client.messageMove([uid], to, { uid: true }),
      copy: () => client.messageCopy([uid], to, { uid: true }),
      expunge: () => client.messageDelete([uid], { uid: true }),
    };
    const isDone = !uid || Boolean(await actions[kind]());
    await client.mailboxClose();
    return isDone;
  }
}
