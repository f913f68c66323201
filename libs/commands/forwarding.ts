/** A forward has the other message's text and files in line, as mail programs write it. It reads them under its grant. */
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { escapeUTF8 } from 'entities';
import type { z } from 'zod';
import { allows, type Grant } from '#model/grants';
import type { Draft } from '#parsing/compose';
import type { Participant } from '#parsing/mime';
import type { Database } from '#platform/database';
import { atField, formatBytes, Problem } from '#platform/problems';
import { findAgain, type Page, type Provider, type WHOLE_MESSAGE } from '#provider';
import { fileToSend, oneLine } from './files-to-send.ts';

type Content = Pick<Draft, 'subject' | 'text' | 'html' | 'attachments'>;
type Original = z.output<typeof WHOLE_MESSAGE>;

interface Reading {
  grant: Grant;
  provider: Provider;
  signal: AbortSignal;
}

const MARK = '---------- Forwarded message ----------';

export async function withForwarded(
  reading: Reading & { maxSendBytes: number },
  own: Content,
  id: string,
): Promise<Content> {
  const { grant, provider, signal, maxSendBytes } = reading;
  if (!allows(grant, 'content'))
    throw new Problem('forbidden', 'forward: this needs "content" access, which the grant lacks.');
  const columns = 'date,from,to,cc,subject,text,html,attachments,problem';
  const original = await read(reading, id, columns).catch(atField('forward'));
  if (original.problem !== null)
    throw new Problem('unreadable_message', `forward: the message cannot be read whole (${original.problem}).`);
  if (original.attachments.reduce((bytes, { size }) => bytes + size, 0) > maxSendBytes)
    throw new Problem('too_large', `forward: its files are over the limit of ${formatBytes(maxSendBytes)}.`);

  const attachments = [...own.attachments];
  for (const [index, file] of original.attachments.entries()) {
    const { size, open } = await provider.download(grant, { type: 'attachment', id, index, asText: false }, {}, signal);
    attachments.push({ ...fileToSend(file), content: await buffer(Readable.from(await open(0, size))) });
  }
  const heading = headingOf(original);
  const asHtml = (text: string): string => escapeUTF8(text).replaceAll('\n', '<br>\n');
  const parts = [own.html ?? asHtml(own.text ?? ''), asHtml(heading), original.html ?? asHtml(original.text)];
  return {
    subject: own.subject || `Fwd: ${oneLine(original.subject ?? '').slice(0, 1000)}`.trim().toWellFormed(),
    // Without text of its own, a plain part would lack what the HTML says.
    text:
      own.html !== undefined && own.text === undefined
        ? undefined
        : [own.text?.trimEnd(), heading, original.text].filter(Boolean).join('\n\n'),
    html: (own.html ?? original.html) === null ? undefined : parts.map((part) => `<div>${part}</div>`).join('<br>\n'),
    attachments,
  };
}

/** How much these forwards will read. One that will be refused counts as nothing. */
export async function bytesForwarded(reading: Reading, ids: readonly (string | undefined)[]): Promise<number> {
  let bytes = 0;
  for (const id of ids.filter((each) => each !== undefined)) {
    try {
      bytes += (await read(reading, id, 'size')).size;
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
    }
  }
  return bytes;
}

/** Whether the grant, as it now is, could read what a mail forwards. */
export async function showsForwarded(database: Database, grant: Grant, id: string | undefined): Promise<boolean> {
  if (id === undefined || grant.isOwner) return true;
  return allows(grant, 'content') && (await findAgain(database, grant, [id])).length > 0;
}

async function read({ grant, provider, signal }: Reading, id: string, columns: string): Promise<Original> {
  const { rows } = (await provider.query(grant, { type: 'message', id }, { columns }, signal)) as Page;
  return rows[0] as Original;
}

/** It never has Bcc. */
function headingOf({ from, date, subject, to, cc }: Original): string {
  const listed = (people: readonly Participant[]): string =>
    people.map(({ name, address }) => (name ? `${name} <${address}>` : address)).join(', ');
  const fields = {
    From: listed(from ? [from] : []),
    Date: new Date(date).toUTCString(),
    Subject: subject ?? '',
    To: listed(to),
    Cc: listed(cc),
  };
  const lines = Object.entries(fields).flatMap(([name, value]) => (value ? `${name}: ${oneLine(value)}` : []));
  return [MARK, ...lines].join('\n');
}
