import { groupBy } from '#platform/collections';
import { Backoff } from '#platform/timing';
import { EditQueue, type MessageStore, type RoleOverrides, type Source, type SourceContext } from '#sources/driver';
import { ImapSession } from './imap-session.ts';
import { ImapStore } from './imap-store.ts';
import { ImapSync } from './imap-sync.ts';
import { withPosition } from './placement-key.ts';
import { UidMirror } from './uid-mirror.ts';

const RETRY_SKIPPED_EVERY_MS = 3600_000;

/** An IMAP account, on one connection. It passes over every folder when that is due, runs edits, and idles in between. */
export class ImapSource implements Source {
  private readonly sync: ImapSync;
  private readonly edits: EditQueue;
  /** The latest "sync now" that a pass has answered. */
  private served = -1;
  private lastRetry = { request: -1, at: Date.now() };
  /** The form of the user name that the server took, so that it is not made to refuse the other each time. */
  private user: string | undefined;

  constructor(private readonly context: SourceContext) {
    const { account, mirror, meter, settings } = context;
    const folderRoles = account.folderRoles as RoleOverrides;
    const { excludedFolders } = account;
    const options = {
      folderRoles,
      excludedFolders,
      maxMailBytes: settings.maxMailBytes,
      largeMails: mirror.largeMails,
    };
    this.edits = new EditQueue(context);
    this.sync = new ImapSync(new UidMirror(mirror), meter, options, (session) => this.runEdit(session));
  }

  async follow(onConnected: () => void): Promise<never> {
    const { account, logins, settings, signal } = this.context;
    const login = await logins.of(account);
    const session = await ImapSession.connect({ ...login, user: this.user ?? login.user }, settings, signal);
    this.user = session.user;
    try {
      onConnected();
      return await this.keepInStep(session);
    } finally {
      session.close();
    }
  }

  /** On a second connection, what an edit records could overwrite something newer behind the sync's checkpoint. */
  edit<Result>(work: (store: MessageStore) => Promise<Result>): Promise<Result> {
    return this.edits.add(work);
  }

  refresh(): Promise<void> {
    return this.edits.refresh();
  }

  private async keepInStep(session: ImapSession): Promise<never> {
    const { sync, edits } = this;
    const { account, signal, wake } = this.context;
    const pollMs = account.pollSeconds * 1000;
    const news = { arrival: false, change: false, again: false };
    const followUps = new Backoff(250, pollMs);
    const isWatching = (): boolean => session.openPath === sync.watched;
    let nextPassAt = 0;
    let attempted = { request: -1, refresh: 0 };
    session.onActivity = (activity) => {
      if (activity !== 'closed' && isWatching()) news[activity] = true;
      wake.notify();
    };

    for (;;) {
      const { version } = wake;
      signal.throwIfAborted();
      session.assertConnected();
      // An edit needs the folders that a first pass lists.
      if (attempted.request >= 0 && !edits.isEmpty) {
        await this.runEdit(session);
        news.again = true;
      }
      const asked = { request: this.context.requested(), refresh: edits.refreshesAsked };
      const isDue = asked.request > attempted.request || asked.refresh > attempted.refresh || Date.now() >= nextPassAt;
      if (!isDue && !news.arrival && !news.change && !news.again) {
        if (isWatching()) session.idle();
        await wake.waitSince(version, nextPassAt - Date.now(), signal);
        continue;
      }

      const { arrival, change } = news;
      Object.assign(news, { arrival: false, change: false, again: false });
      if (arrival) await sync.takeArrivals(session);
      else await session.ping();
      if (isDue) this.retrySkippedIfDue(asked.request);
      const isAwaited = isDue && (asked.request > this.served || asked.refresh > edits.refreshesServed);
      const result = await sync.pass(session, { folders: isDue ? 'all' : 'watched', thorough: change || isAwaited });
      if (isDue) await this.repair(session, asked.request);
      // IDLE tells only of what happens after its folder is opened, so a look at that must come last. And news that
      // comes in the middle of a FETCH is taken for part of its answer, so a pass that found anything looks again.
      const wasRefused = !isDue && session.openPath === null;
      news.again = (!isWatching() && !wasRefused) || (result.foundChanges && (isDue || arrival || change));

      if (isDue) [attempted, nextPassAt] = [asked, Date.now() + pollMs];
      if (!result.conclusive) nextPassAt = Math.min(nextPassAt, Date.now() + followUps.next());
      else if (isDue || (result.foundChanges && this.served === attempted.request)) {
        if (isDue) {
          followUps.reset();
          edits.serveRefreshes(asked.refresh);
        }
        this.served = attempted.request;
        await this.context.reportPass(result, attempted.request);
      }
    }
  }

  private async runEdit(session: ImapSession): Promise<void> {
    if (this.edits.isEmpty) return;
    // A command that is begun on a dead connection can no longer be called off.
    await session.ping();
    await this.edits.runNext(new ImapStore(this.sync.editsOn(session), this.context.account));
  }

  private repair(session: ImapSession, request: number): Promise<void> {
    const { repairs, mirror } = this.context;
    return repairs.repair(request, async (messages, take) => {
      const placements = await mirror.placementsOf(messages.map(({ messageId }) => messageId));
      const placed = groupBy(placements.map(withPosition), ({ messageId }) => messageId);
      const wanted = messages.map((message) => ({ ...message, placements: placed.get(message.messageId) ?? [] }));
      await this.sync.refetch(session, wanted, take);
    });
  }

  private retrySkippedIfDue(request: number): void {
    if (request <= this.lastRetry.request && Date.now() - this.lastRetry.at < RETRY_SKIPPED_EVERY_MS) return;
    this.lastRetry = { request, at: Date.now() };
    this.sync.retrySkipped();
  }
}
