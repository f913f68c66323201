import {
  Authenticator,
  GRANT_IS_VALID,
  type Admission,
  type Audit,
  type Budgets,
  type Caller,
  type AccessWatcher,
} from '#access';
import type { Grant } from '#model/grants';
import { readProjection } from '#pipeline/projections';
import { sql, type Prisma, type Store, type Webhook } from '#platform/database';
import { ANSWER_MS, postTo, Undelivered, type AddressGuard } from '#platform/network';
import { errorCode, errorMessage, Problem } from '#platform/problems';
import type { Logger, Settings } from '#platform/settings';
import { keepRunning, KeyedSemaphore } from '#platform/timing';
import { outlinePath, parseObservation, type ChangeBatch, type Changes, type FeedPosition } from '#provider';
import { openTarget, signedHeaders, type Target } from './target.ts';

export interface DeliveryParts {
  store: Store;
  changes: Changes;
  guard: AddressGuard;
  accessWatcher: AccessWatcher;
  audit: Audit;
  budgets: Budgets;
  settings: Pick<Settings, 'queryTimeoutSeconds'>;
  logger: Logger;
  onFailure: () => void;
}

interface Prepared {
  position: FeedPosition;
  /** None if nothing has changed for this webhook. */
  message?: { id: string; body: string };
}

const POLL_MS = 1000;
/** A claim lasts this much longer than the work that it is for. */
const CLAIM_MARGIN_MS = 15_000;
/** Few, so that a grant with many slow webhooks leaves the readers' connections to the others. */
const READS_OF_A_GRANT = 2;
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 3600_000;
const GIVE_UP_MS = 3 * 24 * 3600_000;

/** The claim ran out and another worker took it, or the webhook was deleted. */
class ClaimLost extends Error {}

/**
 * Sends each webhook its changes, in order and at least once. All that it knows is in the webhook's row, so any worker
 * can go on after a restart. Each delivery runs on its own, and a dead endpoint holds up no other.
 */
export class Deliveries {
  private readonly underWay = new Map<string, Promise<void>>();
  private readonly reads = new KeyedSemaphore(READS_OF_A_GRANT);
  private readonly authenticator: Authenticator;

  constructor(private readonly parts: DeliveryParts) {
    this.authenticator = new Authenticator(parts.store.database, parts.store.secrets, {});
  }

  async run(signal: AbortSignal): Promise<void> {
    const { store, logger } = this.parts;
    const { projection } = store.notifications.notifiers;
    const report = (error: unknown): void => logger.error({ error }, 'Delivering webhooks failed; trying again');
    const step = async (): Promise<void> => {
      const { version } = projection;
      for (const webhook of await this.claim()) {
        const delivery = this.deliver(webhook, signal)
          .finally(() => this.underWay.delete(webhook.id))
          // Changes may have come meanwhile, or be left over from the batch.
          .then((delivered) => (delivered ? projection.notify() : undefined), report);
        this.underWay.set(webhook.id, delivery);
      }
      await projection.waitSince(version, POLL_MS, signal);
    };
    await keepRunning(step, signal, report);
    await Promise.all(this.underWay.values());
  }

  private async claim(): Promise<Webhook[]> {
    const { database } = this.parts.store;
    const behind = await readProjection(database, (connection) =>
      connection.query<{ id: string }>(sql`
        SELECT webhook.id FROM webhook JOIN app_grant ON app_grant.id = grant_id
          CROSS JOIN projection.generation LEFT JOIN projection.feed USING (user_id)
        WHERE NOT disabled AND due_at <= ${new Date()} AND ${GRANT_IS_VALID}
          AND webhook.id <> ALL(${[...this.underWay.keys()]}::uuid[])
          AND (number < head OR webhook.generation <> generation.id OR webhook.revision <> app_grant.revision)`),
    );
    if (behind.length === 0) return [];
    return database.prisma.webhook.updateManyAndReturn({
      where: { id: { in: behind.map(({ id }) => id) }, dueAt: { lte: new Date() } },
      data: { dueAt: new Date(Date.now() + this.readMs + CLAIM_MARGIN_MS) },
    });
  }

  private get readMs(): number {
    return this.parts.settings.queryTimeoutSeconds * 1000;
  }

  /** Comes before each step, since waiting for a turn or for memory can outlast any claim. */
  private async renewClaim(webhook: Webhook, forMs: number): Promise<void> {
    if (webhook.dueAt.getTime() - Date.now() > forMs + CLAIM_MARGIN_MS / 2) return;
    const dueAt = new Date(Date.now() + forMs + CLAIM_MARGIN_MS);
    const where = { id: webhook.id, dueAt: webhook.dueAt };
    const { count } = await this.parts.store.database.prisma.webhook.updateMany({ where, data: { dueAt } });
    if (count === 0) throw new ClaimLost();
    webhook.dueAt = dueAt;
  }

  private async deliver(claimed: Webhook, stop: AbortSignal): Promise<boolean> {
    const { store, accessWatcher, budgets } = this.parts;
    const caller = await this.authenticator.byGrantId(claimed.grantId);
    if (!caller || caller.hasEnded) return false;
    const admission = budgets.admitRequest(caller.grant.id);
    const withdrawn = new AbortController();
    const unwatch = accessWatcher.watch(caller, () => {
      withdrawn.abort();
      admission.close();
    });
    let outcome: Prisma.WebhookUpdateManyMutationInput;
    let delivered = false;
    try {
      const target = openTarget(store.secrets, claimed);
      if (!target) throw new Undelivered("Postern's secret key was replaced. Make the webhook again.");
      const sent = await this.sendNext(claimed, target, caller, admission, [stop, withdrawn.signal]);
      ({ delivered } = sent);
      outcome = {
        ...sent.position,
        ...(delivered && { deliveredAt: new Date() }),
        revision: caller.grant.revision,
        dueAt: new Date(),
        failures: 0,
        failingSince: null,
        error: null,
      };
    } catch (error) {
      if (error instanceof ClaimLost) return false;
      const wasCalledOff = stop.aborted || withdrawn.signal.aborted;
      // Postern's own failures are not the endpoint's, and their words are not for the app. The claim runs out instead.
      if (!wasCalledOff && !(error instanceof Problem || error instanceof Undelivered)) throw error;
      if (!wasCalledOff) this.parts.onFailure();
      outcome = wasCalledOff ? { dueAt: new Date() } : failure(claimed, error);
    } finally {
      unwatch();
      admission.close();
    }
    // The claim's time tells whether it is still this worker's.
    await store.database.prisma.webhook.updateMany({ where: { id: claimed.id, dueAt: claimed.dueAt }, data: outcome });
    return delivered;
  }

  private async sendNext(
    webhook: Webhook,
    { path, query, url, secret }: Target,
    { grant }: Caller,
    admission: Admission,
    signals: readonly AbortSignal[],
  ): Promise<{ position: FeedPosition; delivered: boolean }> {
    const { guard, audit } = this.parts;
    const prepare = async (): Promise<Prepared> => {
      for (const signal of signals) signal.throwIfAborted();
      await this.renewClaim(webhook, this.readMs);
      const prepared = await this.prepare(webhook, grant, path, query);
      // Within the turn, so that no further batch is read while this one has no room.
      await admission.reserve(prepared.message?.body.length ?? 0);
      return prepared;
    };
    const { position, message } = await this.reads.take(prepare, undefined, grant.id);
    if (!message) return { position, delivered: false };

    const entry = { grantId: grant.id, action: 'deliver', path: outlinePath(path) } as const;
    await audit.record(entry);
    try {
      await this.renewClaim(webhook, ANSWER_MS);
      await postTo(
        guard,
        url,
        { headers: signedHeaders(secret, message.id, message.body), body: message.body },
        signals,
      );
    } catch (error) {
      await audit.markUndelivered(entry);
      throw error;
    }
    return { position, delivered: true };
  }

  private async prepare(webhook: Webhook, grant: Grant, path: string, query: Target['query']): Promise<Prepared> {
    const { changes, store } = this.parts;
    const { batch, resync } = await this.read(webhook, grant, path, query);
    const { position } = batch;
    if (batch.changes.length === 0 && !resync) return { position };

    const told = batch.changes.map(({ change }) => change);
    const body = JSON.stringify({ changes: told, state: changes.sealState(grant, position), resync });
    // A retry that says the same has the same id. It is keyed, since the numbers would count hidden mail.
    const id = `msg_${store.secrets.tag(JSON.stringify([webhook.id, webhook.generation, String(webhook.number), webhook.revision, told, resync]))}`;
    return { position, message: { id, body } };
  }

  /** Where the webhook's place is void, it is told so once, and goes on from the present. */
  private async read(
    { generation, number, revision }: Webhook,
    grant: Grant,
    path: string,
    query: Target['query'],
  ): Promise<{ batch: ChangeBatch; resync?: true }> {
    const { changes } = this.parts;
    try {
      if (revision === grant.revision) {
        return {
          batch: await changes.after(grant, parseObservation(path, query), { generation, number: Number(number) }),
        };
      }
    } catch (error) {
      if (errorCode(error) !== 'resync') throw error;
    }
    // Its own path may be out of reach by now, and the app should still hear that its rows are void.
    return { batch: await changes.after(grant, parseObservation('all/count', {}), undefined), resync: true };
  }
}

function failure({ failures, failingSince }: Webhook, error: unknown): Prisma.WebhookUpdateManyMutationInput {
  const since = failingSince ?? new Date();
  const delay = Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** failures) * (0.5 + Math.random() / 2);
  return {
    failures: failures + 1,
    failingSince: since,
    error: errorMessage(error)
      .replace(/\p{Cc}/gu, ' ')
      .slice(0, 300)
      .toWellFormed(),
    dueAt: new Date(Date.now() + delay),
    disabled: Date.now() - since.getTime() > GIVE_UP_MS,
  };
}
