/** Puts a mail on the server as a draft. One that is too large for a request goes first without its files. */
import { z } from 'zod';
import { detachFiles, type Attachment } from '#parsing/mime';
import type { Settings } from '#platform/settings';
import { Refusal } from '#sources/connection';
import { parsed } from './errors.ts';
import type { GraphClient } from './graph-client.ts';
import { folderPath, ID, messagePath } from './items.ts';

/** A request may have 4 MB, and has these in base64. */
export const MIME_BYTES_IN_A_REQUEST = 2_900_000;
/** Graph has an upload session for a file of this size or more, and for no smaller one. */
const LEAST_UPLOAD_BYTES = 3 * 2 ** 20;
/** A range should stay under 4 MB. */
const RANGE_BYTES = 3 * 2 ** 20;

const CREATED = z.object({ id: ID });
const SESSION = z.object({ uploadUrl: z.url() });

/** Gives its id. If it fails, it tries to leave no draft behind. */
export async function createDraft(
  client: GraphClient,
  folderId: string,
  raw: Buffer,
  settings: Settings,
): Promise<string> {
  const { rest, files } = raw.length > MIME_BYTES_IN_A_REQUEST ? detachFiles(raw, settings) : { rest: raw, files: [] };
  if (rest.length > MIME_BYTES_IN_A_REQUEST) {
    const limit = `${MIME_BYTES_IN_A_REQUEST / 1e6} MB`;
    throw new Refusal(
      `Microsoft Graph takes ${limit} of a mail's text, its inline pictures and what is signed, and this has more.`,
    );
  }
  const deadlineMs = settings.smtpTimeoutSeconds * 1000;
  const path = `${folderPath(folderId)}/messages`;
  const { id } = parsed(CREATED, await client.json({ method: 'POST', path, mime: rest, deadlineMs }));
  try {
    for (const file of files) await attach(client, id, file, deadlineMs);
    return id;
  } catch (error) {
    await discardDraft(client, id);
    throw error;
  }
}

export async function discardDraft(client: GraphClient, id: string): Promise<void> {
  await client.json({ method: 'POST', path: `${messagePath(id)}/permanentDelete` }).catch(() => undefined);
}

async function attach(client: GraphClient, id: string, file: Attachment, deadlineMs: number): Promise<void> {
  const { name, type: contentType, contentId } = file;
  const content = Buffer.from(file.content.buffer, file.content.byteOffset, file.content.length);
  const path = `${messagePath(id)}/attachments`;
  const facts = { name, contentType, contentId };
  if (content.length < LEAST_UPLOAD_BYTES) {
    const json = {
      '@odata.type': '#microsoft.graph.fileAttachment',
      ...facts,
      contentBytes: content.toString('base64'),
    };
    // The answer repeats the file.
    return client.request({ method: 'POST', path, json, deadlineMs }, async ({ body }) => body?.cancel());
  }
  const json = { AttachmentItem: { attachmentType: 'file', ...facts, size: content.length } };
  const { uploadUrl } = parsed(
    SESSION,
    await client.json({ method: 'POST', path: `${path}/createUploadSession`, json }),
  );
  for (let start = 0; start < content.length; start += RANGE_BYTES)
    await client.upload(uploadUrl, content, start, Math.min(start + RANGE_BYTES, content.length), deadlineMs);
}
