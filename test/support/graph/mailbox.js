import { randomBytes } from 'node:crypto';

/** An error as Graph answers it. */
export class GraphError extends Error {
  constructor(status, code, message = code, headers = {}) {
    super(message);
    Object.assign(this, { status, code, headers });
  }
}

export const ENGLISH = {
  inbox: 'Inbox',
  sentitems: 'Sent Items',
  drafts: 'Drafts',
  deleteditems: 'Deleted Items',
  junkemail: 'Junk Email',
  outbox: 'Outbox',
};

const newId = (prefix) => `${prefix}${randomBytes(30).toString('base64url')}AA=`;

/** What Exchange holds for one address. Its methods are also how a test acts as the person in Outlook. */
export class ExchangeMailbox {
  folders = new Map();
  messages = new Map();
  /** `{raw, recipients, files}` of what has left it. */
  sent = [];
  /** Besides its owner, who may open it. */
  delegates = [];
  /** Rises with each change. */
  clock = 0;
  #wellKnown = new Map();

  constructor(address, names = ENGLISH) {
    this.address = address;
    for (const name of ['msgfolderroot', 'recoverableitemsdeletions'])
      this.#wellKnown.set(name, this.#addFolder(name, null));
    for (const [name, displayName] of Object.entries(names)) this.#wellKnown.set(name, this.createFolder(displayName));
  }

  /** By id or by well-known name. */
  folder(key) {
    const found = this.folders.get(key) ?? this.#wellKnown.get(key);
    if (!found)
      throw new GraphError(404, 'ErrorFolderNotFound', 'The specified folder could not be found in the store.');
    return found;
  }

  message(id) {
    if (!this.messages.has(id))
      throw new GraphError(404, 'ErrorItemNotFound', 'The specified object was not found in the store.');
    return this.messages.get(id);
  }

  childrenOf(parent) {
    return [...this.folders.values()].filter((folder) => folder.parent === parent);
  }

  messagesIn(folder) {
    return [...this.messages.values()].filter((message) => message.folder === folder);
  }

  isWellKnown(folder) {
    return [...this.#wellKnown.values()].includes(folder);
  }

  createFolder(displayName, parent = this.folder('msgfolderroot')) {
    this.#demandUnused(displayName, parent);
    return this.#addFolder(displayName, parent);
  }

  placeFolder(folder, { displayName = folder.displayName, parent = folder.parent }) {
    this.#demandUnused(displayName, parent);
    for (let above = parent; above; above = above.parent)
      if (above === folder) throw new GraphError(400, 'ErrorMoveCopyFailed');
    return Object.assign(folder, { displayName, parent });
  }

  deleteFolder(folder) {
    for (const child of this.childrenOf(folder)) this.deleteFolder(child);
    for (const message of this.messagesIn(folder)) this.purge(message);
    this.folders.delete(folder.id);
  }

  add(folder, raw, properties = {}) {
    const defaults = { isRead: false, isDraft: false, flag: { flagStatus: 'notFlagged' }, categories: [], files: [] };
    const message = {
      ...defaults,
      receivedDateTime: new Date().toISOString(),
      ...properties,
      id: newId('AAkALg'),
      raw,
    };
    this.messages.set(message.id, message);
    return this.update(message, { folder });
  }

  /** With `folder` it moves the message, which keeps its immutable id. */
  update(message, properties) {
    message.folder?.touched.set(message.id, ++this.clock);
    Object.assign(message, properties, { changeKey: `CQAAABYA${++this.clock}` });
    message.folder.touched.set(message.id, this.clock);
    return message;
  }

  /** As Shift and Delete do. Its id still finds it, in a folder that is never listed. */
  softDelete(message) {
    this.update(message, { folder: this.folder('recoverableitemsdeletions') });
  }

  purge(message) {
    this.update(message, {});
    this.messages.delete(message.id);
  }

  #addFolder(displayName, parent) {
    const folder = { id: newId('AQMkAD'), displayName, parent, touched: new Map() };
    this.folders.set(folder.id, folder);
    return folder;
  }

  #demandUnused(displayName, parent) {
    if (this.childrenOf(parent).some((each) => each.displayName.toLowerCase() === displayName.toLowerCase()))
      throw new GraphError(409, 'ErrorFolderExists', 'A folder with the specified name already exists.');
  }
}
