/** What Graph's requests do to one mailbox. Each gives `{status, type, body}`, where `type` is one of Microsoft's. */
import { randomUUID } from 'node:crypto';
import PostalMime from 'postal-mime';
import { GraphError } from './mailbox.js';

const UPLOAD_SESSION_BYTES = 3 * 2 ** 20;

export const headerOf = ({ raw }, name) =>
  new RegExp(`^${name}: (.*)`, 'im').exec(raw.toString('latin1', 0, 50_000))?.[1];

function messageView(message, select) {
  const { id, folder, raw: _, files, ...properties } = message;
  const all = { ...properties, parentFolderId: folder.id, internetMessageId: headerOf(message, 'Message-ID') ?? null };
  const shown =
    select?.split(',').map((name) => [name, all[name] ?? null]) ??
    Object.entries({ ...all, hasAttachments: files.length > 0 });
  return { '@odata.etag': `W/"${message.changeKey}"`, ...Object.fromEntries(shown), id };
}

function folderView(mailbox, folder) {
  const messages = mailbox.messagesIn(folder);
  return {
    ...(folder.isSearch && { '@odata.type': '#microsoft.graph.mailSearchFolder' }),
    ...{ id: folder.id, displayName: folder.displayName, parentFolderId: folder.parent?.id ?? null, isHidden: false },
    childFolderCount: mailbox.childrenOf(folder).length,
    totalItemCount: messages.length,
    unreadItemCount: messages.filter(({ isRead }) => !isRead).length,
  };
}

const ofFolder = ({ mailbox }, folder, status = 200) => ({
  status,
  type: 'MailFolder',
  body: folderView(mailbox, folder),
});
const ofMessage = ({ query }, message, status = 200) => ({
  status,
  type: 'Message',
  body: messageView(message, query.get('$select')),
});

function listFolders({ graph, mailbox, query, path }, parent = 'msgfolderroot') {
  const [all, skip] = [mailbox.childrenOf(mailbox.folder(parent)), Number(query.get('$skip'))];
  const end = skip + Math.min(graph.pageSize, Number(query.get('$top') ?? 10));
  const value = all.slice(skip, end).map((folder) => folderView(mailbox, folder));
  return {
    type: 'MailFolder',
    body: { value, '@odata.nextLink': end < all.length ? graph.linkTo(`${path}?$skip=${end}`) : undefined },
  };
}

function listMessages({ mailbox, query }, folder) {
  const wanted =
    query.has('$filter') && /^internetMessageId eq '(.*)'$/.exec(query.get('$filter'))[1].replaceAll("''", "'");
  const found = mailbox
    .messagesIn(mailbox.folder(folder))
    .filter((each) => !wanted || headerOf(each, 'Message-ID') === wanted);
  const newest = found
    .sort((a, b) => b.receivedDateTime.localeCompare(a.receivedDateTime))
    .slice(0, query.get('$top') ?? 10);
  return { type: 'Message', body: { value: newest.map((each) => messageView(each, query.get('$select'))) } };
}

function delta({ graph, mailbox, query, path, maxPageSize }, key) {
  const folder = mailbox.folder(key);
  const token = query.get('$skiptoken') ?? query.get('$deltatoken');
  const state = token === null ? { select: query.get('$select') } : graph.deltaTokens.get(token);
  if (!state)
    throw graph.sometimes(0.5) ? new GraphError(410, 'resyncRequired') : new GraphError(400, 'SyncStateNotFound');
  const { select, since, until = mailbox.clock } = state;
  const changed = [...folder.touched]
    .filter(([, at]) => at > (since ?? 0) || graph.misbehaves('replay'))
    .map(([id]) => id);
  const left = [...(state.left ?? changed)];
  const value = left
    .splice(0, graph.misbehaves('emptyPage') ? 0 : Math.min(graph.pageSize, maxPageSize))
    .flatMap((id) => {
      const message = mailbox.messages.get(id);
      if (message?.folder !== folder) return since === undefined ? [] : { id, '@removed': { reason: 'deleted' } };
      return messageView(message, since !== undefined && graph.misbehaves('partialEntry') ? 'isRead' : select);
    });
  const next = randomUUID();
  graph.deltaTokens.set(next, left.length > 0 ? { select, since, until, left } : { select, since: until });
  const [annotation, parameter] = left.length > 0 ? ['nextLink', 'skiptoken'] : ['deltaLink', 'deltatoken'];
  return { type: 'Message', body: { value, [`@odata.${annotation}`]: graph.linkTo(`${path}?$${parameter}=${next}`) } };
}

function mimeOf({ contentType, body }) {
  if (contentType !== 'text/plain' || /[^\w+/=\r\n]/.test(body))
    throw new GraphError(400, 'ErrorMimeContentInvalidBase64String', 'Invalid base64 string for MIME content.');
  return Buffer.from(body, 'base64');
}

async function send(mailbox, message) {
  const { to = [], cc = [], bcc = [] } = await PostalMime.parse(message.raw);
  const recipients = [...to, ...cc, ...bcc].flatMap((each) => each.group ?? each).map(({ address }) => address);
  mailbox.sent.push({ raw: message.raw, recipients, files: message.files });
  mailbox.update(message, { folder: mailbox.folder('sentitems'), isDraft: false });
  return { status: 202 };
}

const addDraft = (request, folder) =>
  request.mailbox.add(request.mailbox.folder(folder), mimeOf(request), { isDraft: true, isRead: true });

function attach({ mailbox, body }, id) {
  const { name, contentType, contentBytes } = body;
  const message = mailbox.message(id);
  mailbox.update(message, { files: [...message.files, { name, content: Buffer.from(contentBytes, 'base64') }] });
  return { status: 201, type: 'FileAttachment', body: { id: randomUUID(), name, contentType, contentBytes } };
}

function createUploadSession({ graph, mailbox, body: { AttachmentItem: item } }, id) {
  if (item.size < UPLOAD_SESSION_BYTES) throw new GraphError(400, 'ErrorAttachmentSizeShouldNotBeLessThanMinimumSize');
  const message = mailbox.message(id);
  const uploadUrl = graph.openUpload(item.size, (content) =>
    mailbox.update(message, { files: [...message.files, { name: item.name, content }] }),
  );
  return { status: 201, type: 'UploadSession', body: { uploadUrl, nextExpectedRanges: ['0-'] } };
}

function ownFolder({ mailbox }, key) {
  if (mailbox.isWellKnown(mailbox.folder(key)))
    throw new GraphError(403, 'ErrorAccessDenied', 'Distinguished folders cannot be changed.');
  return mailbox.folder(key);
}

const moveMessage = (request, id) => {
  const { mailbox, body } = request;
  return ofMessage(request, mailbox.update(mailbox.message(id), { folder: mailbox.folder(body.destinationId) }), 201);
};

/** By method and path, in which `:` stands for an id. A second entry is the type of a JSON body. */
export const RESOURCES = {
  'GET /mailFolders': [listFolders],
  'GET /mailFolders/:': [(request, key) => ofFolder(request, request.mailbox.folder(key))],
  'GET /mailFolders/:/childFolders': [listFolders],
  'POST /mailFolders/:/childFolders': [
    (request, key) =>
      ofFolder(request, request.mailbox.createFolder(request.body.displayName, request.mailbox.folder(key)), 201),
    'MailFolder',
  ],
  'PATCH /mailFolders/:': [
    (request, key) => ofFolder(request, request.mailbox.placeFolder(ownFolder(request, key), request.body)),
    'MailFolder',
  ],
  'POST /mailFolders/:/move': [
    (request, key) => {
      const { mailbox, body } = request;
      return ofFolder(
        request,
        mailbox.placeFolder(ownFolder(request, key), { parent: mailbox.folder(body.destinationId) }),
      );
    },
  ],
  'DELETE /mailFolders/:': [(request, key) => request.mailbox.deleteFolder(ownFolder(request, key))],
  'GET /mailFolders/:/messages': [listMessages],
  'POST /mailFolders/:/messages': [(request, key) => ofMessage(request, addDraft(request, key), 201)],
  'GET /mailFolders/:/messages/delta': [delta],
  'GET /messages/:': [(request, id) => ofMessage(request, request.mailbox.message(id))],
  'GET /messages/:/$value': [({ mailbox }, id) => ({ body: mailbox.message(id).raw })],
  'PATCH /messages/:': [
    (request, id) => ofMessage(request, request.mailbox.update(request.mailbox.message(id), request.body)),
    'Message',
  ],
  'POST /messages/:/move': [moveMessage],
  'POST /messages/:/permanentDelete': [({ mailbox }, id) => mailbox.purge(mailbox.message(id))],
  'POST /messages/:/attachments': [attach, 'FileAttachment'],
  'POST /messages/:/attachments/createUploadSession': [createUploadSession],
  'POST /messages/:/send': [({ mailbox }, id) => send(mailbox, mailbox.message(id))],
  'POST /sendMail': [(request) => send(request.mailbox, addDraft(request, 'outbox'))],
};
