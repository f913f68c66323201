import { HANG_UP } from './server.js';
import { headerOf } from './resources.js';

const inOrder = (rows) => rows.sort((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));

const propertiesOf = (flags = []) => ({
  isRead: flags.includes('\\Seen'),
  flag: { flagStatus: flags.includes('\\Flagged') ? 'flagged' : 'notFlagged' },
  categories: flags.filter((flag) => !flag.startsWith('\\')),
});

/** Someone at work in Outlook, who names folders by their paths in Postern. It has the methods of `ImapPerson`. */
export class OutlookPerson {
  static open(postern, graph, folderNames) {
    const mailbox = graph.newMailbox(folderNames);
    return Object.assign(new OutlookPerson(), { postern, graph, mailbox, name: mailbox.address });
  }

  async connect(request) {
    expect(await this.graph.signIn(this.postern, this.name, { ...request })).toMatchObject({ status: 200 });
    return this.postern.sync(this.name);
  }

  close() {
    this.graph.after = () => undefined;
    return this.postern.request('DELETE', `/v1/accounts/${this.name}`);
  }

  folders = () => [...this.#byPath().keys()].sort();
  folder = (path) => this.#byPath().get(path);
  create = (path) => this.mailbox.createFolder(path);
  /** Every delta token expires. */
  drop = () => this.graph.deltaTokens.clear();

  append(path, raw, flags, properties) {
    return this.mailbox.add(this.folder(path), raw, {
      ...propertiesOf(flags),
      isDraft: path === 'Drafts',
      ...properties,
    });
  }

  rename(path, displayName) {
    const parent = this.mailbox.folder('msgfolderroot');
    if (!this.mailbox.isWellKnown(this.folder(path)))
      this.mailbox.placeFolder(this.folder(path), { displayName, parent });
  }

  /** Outlook moves a folder into Deleted Items, and deletes it from there. */
  remove(path) {
    const [folder, trash] = [this.folder(path), this.mailbox.folder('deleteditems')];
    if (this.mailbox.isWellKnown(folder)) return;
    const hasNamesake = this.mailbox.childrenOf(trash).some(({ displayName }) => displayName === folder.displayName);
    if (hasNamesake) this.mailbox.deleteFolder(folder);
    else this.mailbox.placeFolder(folder, { parent: trash });
  }

  /** The request is carried out, and its answer is lost. */
  dropLater(requests) {
    this.graph.after = () => {
      if (requests-- === 0) throw HANG_UP;
    };
  }

  onMessage(kind, path, pick, { flags, to }) {
    const { mailbox } = this;
    const message = pick(mailbox.messagesIn(this.folder(path)));
    const actions = {
      flag: () => mailbox.update(message, propertiesOf(flags)),
      move: () => mailbox.update(message, { folder: this.folder(to) }),
      copy: () =>
        mailbox.add(this.folder(to), Buffer.concat([Buffer.from(`X-Copy: ${mailbox.clock}\r\n`), message.raw]), {
          isDraft: message.isDraft,
        }),
      expunge: () => (flags.length % 2 ? mailbox.purge(message) : mailbox.softDelete(message)),
    };
    if (message) actions[kind]();
    return true;
  }

  async expectMirrored() {
    const { postern, name, mailbox } = this;
    const rows = [...this.#byPath()].flatMap(([path, folder]) =>
      mailbox.messagesIn(folder).map((message) => ({
        subject: headerOf(message, 'Subject'),
        folders: [path],
        read: message.isRead,
        flagged: message.flag.flagStatus === 'flagged',
        keywords: message.categories,
      })),
    );
    expect((await postern.rows(`folders/${name}`)).map((folder) => folder.name).sort()).toEqual(this.folders());
    expect(inOrder(await postern.everyRow(name, { columns: 'subject,folders,read,flagged,keywords' }))).toEqual(
      inOrder(rows),
    );
  }

  #byPath() {
    const { mailbox } = this;
    const below = (parent, prefix) =>
      mailbox.childrenOf(parent).flatMap((folder) => {
        const path = prefix + (folder === mailbox.folder('inbox') ? 'INBOX' : folder.displayName);
        return folder === mailbox.folder('outbox') ? [] : [[path, folder], ...below(folder, `${path}/`)];
      });
    return new Map(below(mailbox.folder('msgfolderroot'), ''));
  }
}
