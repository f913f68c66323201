import { addressParser } from 'postal-mime';
import { withBcc } from '#parsing/compose';
import { headerFields } from '#parsing/mime';
import { KeyedSemaphore } from '#platform/timing';
import { ConnectionFailure, Refusal } from '#sources/connection';
import { comparableMailAddress } from '#model/addresses';
import type { Outgoing, SendContext, Submission } from '#sources/driver';
import { GraphRefusal, NoAnswer } from './errors.ts';
import { GraphClient, type Call } from './graph-client.ts';
import { folderPath, messagePath } from './items.ts';
import { createDraft, discardDraft, MIME_BYTES_IN_A_REQUEST } from './upload.ts';

/** Such a mail is in memory whole. */
const largeMails = new KeyedSemaphore(2);
const NAMES_RECIPIENTS = /^(resent-)?(to|cc|bcc)$/;
const ANY_CALL = { path: `${folderPath('sentitems')}?$select=id` };

export async function send(context: SendContext, mail: Outgoing): Promise<Submission> {
  const { settings, signal } = context;
  const client = GraphClient.of(context);
  const state = { isCommitted: false };
  const commit = async (call: Pick<Call, 'path' | 'mime'>): Promise<void> => {
    await mail.beforeCommit();
    state.isCommitted = true;
    const request = { ...call, method: 'POST', deadlineMs: settings.smtpTimeoutSeconds * 1000 } as const;
    const status = await client.request(request, (response) => Promise.resolve(response.status));
    // A 200 has been reported for mail that was not sent.
    if (status !== 202) throw new NoAnswer('failed', `Microsoft Graph answered ${status}.`);
  };
  const submit = async (): Promise<void> => {
    const mime = addressed(await readAll(mail), mail.recipients);
    // An outage or a withdrawn token shows here, where it is certain that nothing was sent.
    await client.json(ANY_CALL);
    if (mime.length <= MIME_BYTES_IN_A_REQUEST) return commit({ path: '/sendMail', mime });
    const id = await createDraft(client, 'drafts', mime, settings);
    await commit({ path: `${messagePath(id)}/send` }).catch(async (error: unknown) => {
      // The id would also find the copy in Sent.
      if (!state.isCommitted || isCertainlyUnsent(error)) await discardDraft(client, id);
      throw error;
    });
  };
  try {
    await (mail.size > MIME_BYTES_IN_A_REQUEST ? largeMails.take(submit, signal) : submit());
    return { outcome: 'sent' };
  } catch (error) {
    if (state.isCommitted && !isCertainlyUnsent(error))
      return { outcome: 'unknown', detail: 'Microsoft Graph got the mail and gave no answer. It may have been sent.' };
    if (error instanceof Refusal) return { outcome: error.isPassing ? 'deferred' : 'refused', detail: error.message };
    if (error instanceof ConnectionFailure)
      return { outcome: error.kind === 'signin' ? 'refused' : 'deferred', detail: error.message };
    if (signal.aborted && error === signal.reason) return { outcome: 'deferred', detail: 'It was stopped.' };
    throw error;
  }
}

/** Graph has no way to try a send. This shows that the sign-in holds, and not that the user may send as the mailbox. */
export async function checkSending(context: SendContext): Promise<string | undefined> {
  try {
    await GraphClient.of(context).json(ANY_CALL);
    return undefined;
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof ConnectionFailure)) throw error;
    return error.message;
  }
}

function isCertainlyUnsent(error: unknown): boolean {
  return error instanceof GraphRefusal
    ? error.status >= 400 && error.status < 500
    : error instanceof ConnectionFailure && !(error instanceof NoAnswer);
}

async function readAll(mail: Outgoing): Promise<Buffer> {
  const raw = Buffer.allocUnsafe(mail.size);
  let length = 0;
  for await (const piece of mail.bytes()) length += piece.copy(raw, length);
  return raw.subarray(0, length);
}

/** Graph has no envelope, and sends to whomever the headers name. So they must name the recipients, and nobody else. */
function addressed(raw: Buffer, recipients: readonly string[]): Buffer {
  const named = headerFields(raw)
    .filter(({ name }) => NAMES_RECIPIENTS.test(name))
    .flatMap(({ name, value }) =>
      addressParser(Buffer.from(value, 'latin1').toString())
        .flatMap((each) => each.group ?? each)
        .map(({ address }) => ({ address: comparableMailAddress(address), isResent: name.startsWith('resent') })),
    );
  const wanted = new Set(recipients.map(comparableMailAddress));
  if (named.some(({ address }) => !wanted.has(address))) {
    const why =
      'Microsoft Graph would send the mail to everyone in its To and Cc, and not all of those are its recipients.';
    throw new Refusal(why);
  }
  const open = new Set(named.flatMap(({ address, isResent }) => (isResent ? [] : address)));
  return withBcc(
    raw,
    recipients.filter((recipient) => !open.has(comparableMailAddress(recipient))),
  );
}
