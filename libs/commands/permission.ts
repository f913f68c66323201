import { Authenticator, type Audit } from '#access';
import { ownerGrant, type Action, type CommandAction, type Grant } from '#model/grants';
import { sql, type Store } from '#platform/database';
import { Problem } from '#platform/problems';
import { loadReach } from '#provider';
import { showsForwarded } from './forwarding.ts';
import { everyoneNamedBy, recipientOutside, threadRecipients } from './recipients.ts';
import { ended, GRANT_ENDED, updateTasks, type Edit, type Plan, type Task } from './tasks.ts';

export function demandAction(grant: Grant, action: Action): void {
  if (!grant.actions.includes(action))
    throw new Problem('forbidden', `This needs the action "${action}", which the grant lacks.`);
}

export function demandOwner({ isOwner }: Grant, what: string): void {
  if (!isOwner) throw new Problem('forbidden', `Only the owner ${what}.`);
}

export function actionFor(edit: Edit): CommandAction {
  if (edit.type === 'flag') return 'flag';
  return edit.type === 'move' && edit.to.role !== 'trash' ? 'move' : 'delete';
}

/** Whether the grant has the owner approve this before it is carried out. */
export function needsApproval({ confirm = [] }: Grant, plan: Plan): boolean {
  return confirm.includes(actionOf(plan));
}

function actionOf(plan: Plan): CommandAction {
  return plan.type === 'edit' ? actionFor(plan.edit) : 'send';
}

/** Checks a task's grant again, just before it runs. */
export class Permission {
  private readonly authenticator: Authenticator;

  constructor(
    private readonly store: Store,
    private readonly audit: Audit,
  ) {
    this.authenticator = new Authenticator(store.database, store.secrets, {});
  }

  /** The grant as it is now, or null if that no longer allows the task. */
  async of({ userId, grantId, grantRevision, accountId, plan, approved }: Task): Promise<Grant | null> {
    if (grantId === null || grantRevision === null) return ownerGrant(userId);
    const caller = await this.authenticator.byGrantId(grantId);
    if (!caller || caller.hasEnded) return null;
    const { grant } = caller;
    if (!grant.actions.includes(actionOf(plan)) || (needsApproval(grant, plan) && !approved)) return null;
    if (plan.type === 'edit' || grant.revision === grantRevision) return grant;
    const { database } = this.store;
    if (plan.type === 'mail' && !(await showsForwarded(database, grant, plan.forward))) return null;
    const thread = plan.type === 'mail' ? await threadRecipients(database, grant, plan.inReplyTo) : [];
    const account = (await loadReach(database, grant)).accounts.find(({ id }) => id === accountId);
    return account && recipientOutside(grant, account, everyoneNamedBy(plan), thread) === undefined ? grant : null;
  }

  /** Ends a task that `of` found to be no longer allowed. */
  async cancel({ id, grantId, begun, plan }: Task): Promise<void> {
    const mayBeOut = begun && plan.type !== 'edit';
    const detail = 'The grant ended after the phone had fetched this. It may have been sent.';
    const fields = mayBeOut ? ended('unknown', { ...GRANT_ENDED, detail }) : ended('failed', GRANT_ENDED);
    const which = sql`id = ${id} AND status = 'pending' AND lane <> 'file' AND begun = ${begun}`;
    if ((await updateTasks(this.store.database, fields, which)) > 0 && grantId !== null) {
      await this.audit.record({ grantId, action: 'write', refusal: GRANT_ENDED.code });
    }
  }
}
