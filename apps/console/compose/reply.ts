import type { DraftSummary } from '#client';
import { call } from '../api/http.ts';
import type { Account } from '../api/types.ts';
import { firstOf, type Viewer } from '../api/viewer.ts';
import { showFailure } from '../components/notice.tsx';
import { fullTime } from '../format.ts';
import { nameOf } from '../messages/names.ts';
import type { Row } from '../messages/rows.ts';
import { holdKeys } from '../shell/keys.ts';
import { accountRoute } from '../sources/accounts.ts';
import { replyRecipients } from './addressing.ts';
import { DRAFTS_ROUTE } from './autosave.ts';
import { findDraft, newDraft, openDraft, type Draft } from './drafts.ts';
import { openSaved } from './opening.ts';

function subjectOf({ subject }: Row, prefix: 'Re' | 'Fwd'): string {
  const line = (subject ?? '').replace(/[\p{Cc}\u2028\u2029]+/gu, ' ').slice(0, 1900);
  return line.toLowerCase().startsWith(`${prefix.toLowerCase()}:`) ? line : `${prefix}: ${line}`;
}

async function replyTo({ client }: Viewer, mail: Row, toAll: boolean): Promise<Partial<Draft>> {
  const [[content], { address, aliases }] = await Promise.all([
    firstOf(client.query(`messages/${mail.id}`, { columns: ['text', 'headers'] })),
    call<Account>('GET', accountRoute(mail.account)),
  ]);
  const named = [mail.from ?? [], mail.to, mail.cc].flat().map((each) => each.address.toLowerCase());
  const quote = (content?.text ?? '')
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => `> ${line}`.trimEnd());
  return {
    ...replyRecipients({ ...mail, headers: content?.headers ?? [] }, [address ?? '', ...aliases], toAll),
    sender: mail.account,
    // Someone who wrote to an alias may not know the account's own address.
    from: aliases.find((alias) => named.includes(alias.toLowerCase())),
    subject: subjectOf(mail, 'Re'),
    text: ['', '', `On ${fullTime(mail.date)}, ${nameOf(mail.from)} wrote:`, ...quote, ''].join('\n'),
    inReplyTo: mail.id,
  };
}

/** Opens a reply, or the one that was begun before, here or elsewhere. */
export async function startReply(viewer: Viewer, mail: Row, toAll: boolean): Promise<void> {
  const id = `${toAll ? 'reply to all' : 'reply'} ${mail.id}`;
  const here = findDraft(id);
  if (here) return openDraft(here);
  const release = holdKeys();
  try {
    const [{ items }, fresh] = await Promise.all([
      call<{ items: DraftSummary[] }>('GET', DRAFTS_ROUTE),
      replyTo(viewer, mail, toAll),
    ]);
    const hasCopies = Boolean(fresh.cc);
    const begun = items.find(
      ({ app, inReplyTo, cc }) => app === null && inReplyTo === mail.id && cc.length > 0 === hasCopies,
    );
    if (begun) await openSaved(begun);
    else openDraft(newDraft({ id, ...fresh }));
  } catch (error) {
    showFailure('The reply could not be begun', error);
  } finally {
    release();
  }
}

/** The server adds the message's text and files, so they need not pass through the browser. */
export function startForward(message: Row): void {
  const sender = message.kind === 'mail' ? message.account : '';
  openDraft(newDraft({ id: `forward ${message.id}`, sender, subject: subjectOf(message, 'Fwd'), forward: message.id }));
}
