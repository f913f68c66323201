import { Notifier } from '#platform/timing';
import type { MessageStore } from './message-store.ts';
import type { SourceContext } from './source.ts';

/** For a source that mirrors: the calls of its `edit` and `refresh`, which wait for its one loop. Each wakes that loop. */
export class EditQueue {
  /** How many calls of `refresh` there have been, and how many of them a pass has answered. */
  refreshesAsked = 0;
  refreshesServed = 0;
  private readonly served = new Notifier();
  private readonly edits: ((store: MessageStore) => Promise<unknown>)[] = [];

  constructor(private readonly context: Pick<SourceContext, 'signal' | 'wake'>) {}

  get isEmpty(): boolean {
    return this.edits.length === 0;
  }

  add<Result>(work: (store: MessageStore) => Promise<Result>): Promise<Result> {
    const { signal, wake } = this.context;
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const giveUp = (): void => reject(signal.reason as Error);
      signal.addEventListener('abort', giveUp);
      this.edits.push((store) => {
        signal.removeEventListener('abort', giveUp);
        signal.throwIfAborted();
        const working = work(store);
        resolve(working);
        return working;
      });
      wake.notify();
    });
  }

  /** An edit that fails fails the loop too, since the connection is most likely the cause. */
  async runNext(store: MessageStore): Promise<void> {
    await this.edits.shift()?.(store);
  }

  async refresh(): Promise<void> {
    const { signal, wake } = this.context;
    const number = ++this.refreshesAsked;
    wake.notify();
    await this.served.until(() => Promise.resolve(this.refreshesServed >= number), signal);
    signal.throwIfAborted();
  }

  /** `asked` is what `refreshesAsked` was when the pass began. */
  serveRefreshes(asked: number): void {
    this.refreshesServed = asked;
    this.served.notify();
  }
}
