import { DRAFT_ID_PREFIX } from '#model/messages';
import { withBcc } from '#parsing/compose';
import { Problem } from '#platform/problems';
import { compose, newMessageId, type Sending } from '../plan-send.ts';
import { fromFor, identityOf } from '../sender-identity.ts';
import type { NewCopy } from './draft-copies.ts';
import type { DraftMail } from './draft-schemas.ts';

/** A draft as it lies in the Drafts folder. Its account need not be able to send, or even have an address. */
export async function planCopy(sending: Sending, name: string, mail: DraftMail): Promise<NewCopy> {
  const [account] = sending.reach.accounts({ kind: 'mail', account: name });
  const stored = account && (await sending.database.prisma.account.findUnique({ where: { id: account.id } }));
  if (!stored) throw new Problem('not_found', 'The account has just been erased.');
  const from = fromFor(identityOf(stored), mail.from);
  const headerId = newMessageId(from.address || '@postern.invalid', DRAFT_ID_PREFIX);
  const { raw } = await compose(sending, mail, { from, messageId: headerId });
  const bcc = mail.bcc.map((each) => each.address);
  return { accountId: stored.id, headerId, raw: withBcc(raw, bcc) };
}
