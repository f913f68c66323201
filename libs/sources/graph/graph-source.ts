import { EditQueue, type MessageStore, type Source, type SourceContext } from '#sources/driver';
import { asLoginFailure } from './errors.ts';
import { GraphStore } from './graph-store.ts';
import { GraphSync } from './graph-sync.ts';

/** A mailbox behind Microsoft Graph. It polls, and runs edits between pages, where neither can overtake the other. */
export class GraphSource implements Source {
  private readonly sync: GraphSync;
  private readonly edits: EditQueue;

  constructor(private readonly context: SourceContext) {
    this.sync = new GraphSync(context);
    this.edits = new EditQueue(context);
  }

  follow(onConnected: () => void): Promise<never> {
    // A refusal that gets this far was of a whole batch.
    return this.keepInStep(onConnected).catch(asLoginFailure);
  }

  edit<Result>(work: (store: MessageStore) => Promise<Result>): Promise<Result> {
    return this.edits.add(work);
  }

  refresh(): Promise<void> {
    return this.edits.refresh();
  }

  private async keepInStep(onConnected: () => void): Promise<never> {
    const { sync, edits } = this;
    const { account, settings, signal, wake, requested, reportPass } = this.context;
    const store = new GraphStore(sync.parts, settings);
    let polled = { request: -1, refresh: 0, nextAt: 0, isReported: true };
    for (;;) {
      const { version } = wake;
      signal.throwIfAborted();
      const [request, refresh] = [requested(), edits.refreshesAsked];
      const isAskedFor = request > polled.request || refresh > polled.refresh;
      // A poll that takes longer than the time between two must still come to its end.
      if ((Date.now() >= polled.nextAt && (polled.isReported || sync.isListing)) || isAskedFor) {
        await sync.poll(request);
        onConnected();
        polled = { request, refresh, nextAt: Date.now() + account.pollSeconds * 1000, isReported: false };
      }
      await edits.runNext(store);
      if (await sync.step()) continue;
      if (!polled.isReported) {
        const report = await sync.conclude(polled.request);
        if (!report) continue;
        polled.isReported = true;
        edits.serveRefreshes(polled.refresh);
        await reportPass(report, polled.request);
      } else if (edits.isEmpty) await wake.waitSince(version, polled.nextAt - Date.now(), signal);
    }
  }
}
