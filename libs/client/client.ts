import type { CommandContent, Drafts } from './approval-types.ts';
import { PosternError, retryDelay } from './error.ts';
import { newestFirst } from './order.ts';
import { follow } from './follow.ts';
import { LiveValue, type Live } from './live.ts';
import type {
  Account,
  Column,
  Command,
  CountOptions,
  DefaultColumn,
  EditOptions,
  FeedEvent,
  Filters,
  Folder,
  GroupedMessage,
  MailToSend,
  Message,
  MessageChanges,
  ObserveOptions,
  Operation,
  Page,
  Person,
  QueryOptions,
  SmsToSend,
  ThreadGroup,
  Transport,
  WriteOptions,
} from './types.ts';

/** Await it for the first page, or iterate it for every row of every page. */
export type Query<Row> = PromiseLike<Page<Row>> & AsyncIterable<Row>;

type LiveRow = Pick<Message, 'id' | 'date'>;

/** A transport that was written for release 0.1.0 has neither. */
interface ApprovalTransport {
  drafts?: Drafts;
  content?: (id: string, cursor: string | undefined) => Promise<CommandContent>;
}

const lacking = (what: string): PosternError => new PosternError('unsupported', `This transport has no ${what}.`);

const LARGEST_PAGE = 1000;
/** Below the time after which proxies usually give up on a request. */
const LONGEST_POLL_SECONDS = 25;

/** What an app can ask of Postern. `PosternClient` does it over the network, and `FakePostern` in memory. */
export class Client {
  constructor(private readonly transport: Transport & ApprovalTransport) {}

  get drafts(): Drafts {
    if (!this.transport.drafts) throw lacking('drafts');
    return this.transport.drafts;
  }

  query(path: 'accounts', options?: QueryOptions<keyof Account>): Query<Account>;
  query(path: 'people', options?: QueryOptions<never>): Query<Person>;
  query(path: `folders/${string}`, options?: QueryOptions<never>): Query<Folder>;
  query<Chosen extends keyof GroupedMessage = DefaultColumn | 'threadCount' | 'threadUnread'>(
    path: string,
    options: QueryOptions<Chosen> & { group: ThreadGroup },
  ): Query<Pick<GroupedMessage, Chosen>>;
  query<Chosen extends Column | 'copies' = DefaultColumn>(
    path: string,
    options: QueryOptions<Chosen> & { group: 'copy' },
  ): Query<Pick<GroupedMessage, Chosen>>;
  query<Chosen extends Column = Column>(
    path: `${'messages' | 'threads'}/${string}`,
    options?: QueryOptions<Chosen>,
  ): Query<Pick<Message, Chosen>>;
  query<Chosen extends Column = DefaultColumn>(
    // eslint-disable-next-line @typescript-eslint/unified-signatures -- the two differ in their default columns
    path: string,
    options?: QueryOptions<Chosen>,
  ): Query<Pick<Message, Chosen>>;
  query(path: string, options: QueryOptions<string> = {}): Query<unknown> {
    const get = async (): Promise<Page<unknown>> => this.page(path, options);
    const pages = (): AsyncIterable<Page<unknown>> => this.pages(path, options);
    return {
      then: (...handlers) => get().then(...handlers),
      async *[Symbol.asyncIterator]() {
        for await (const { rows } of pages()) yield* rows;
      },
    };
  }

  async count(path: string, filters: CountOptions = {}): Promise<number> {
    return ((await this.transport.get(`${path}/count`, filters)) as { count: number }).count;
  }

  /** A mail's bytes as its source gave them, or an SMS's text. */
  raw(messageId: string): Promise<Uint8Array> {
    return this.bytes(`messages/${messageId}/raw`);
  }

  /** `index` is the file's place in the message's `attachments`. */
  attachment(messageId: string, index: number): Promise<Uint8Array> {
    return this.bytes(`messages/${messageId}/attachments/${index}`);
  }

  /** The text of a PDF, an office file or a text file. One that has none is the error `no_text`, which says why. */
  async attachmentText(messageId: string, index: number): Promise<string> {
    if (!this.transport.text) throw new PosternError('unsupported', "This client's transport cannot read text.");
    return this.transport.text(`messages/${messageId}/attachments/${index}/text`);
  }

  /** A live count, or all of a path's rows, newest first. Rows always have `id` and `date`, which keep them in order. */
  observe(path: `${string}/count`, filters?: Filters): Live<number>;
  observe<Chosen extends Column = DefaultColumn>(
    path: string,
    options?: ObserveOptions<Chosen>,
  ): Live<Pick<Message, Chosen | keyof LiveRow>[]>;
  observe(path: string, options: ObserveOptions = {}): Live<unknown> {
    return path.endsWith('/count') ? this.observeCount(path, options) : this.observeRows(path, options);
  }

  /** Each change from now on, or since a state. After a `resync`, it goes on from the present. */
  async *changes(path: string, options: ObserveOptions<string> = {}, since?: string): AsyncIterable<FeedEvent> {
    const states = [since];
    const events: (FeedEvent | Error)[] = [];
    let wake = (): void => undefined;
    const push = (event: FeedEvent | Error): void => {
      events.push(event);
      wake();
    };
    const stop = follow({
      start: () => Promise.resolve(states.pop()),
      observe: (state, observer) => this.transport.observe(path, options, state, observer),
      event: push,
      fail: push,
    });
    try {
      for (;;) {
        const event = events.shift();
        if (event instanceof Error) throw event;
        if (event) yield event;
        else await new Promise<void>((resolve) => (wake = resolve));
      }
    } finally {
      stop();
    }
  }

  /** Marks or moves a message, a thread, or a list whose size `expect` gives. */
  update(path: string, changes: MessageChanges, { idempotencyKey, ...query }: EditOptions = {}): Promise<Command> {
    return this.write({ method: 'PATCH', path, query, body: changes }, { idempotencyKey });
  }

  /** Moves to Trash. */
  delete(path: string, { idempotencyKey, ...query }: EditOptions = {}): Promise<Command> {
    return this.write({ method: 'DELETE', path, query }, { idempotencyKey });
  }

  /** For an owner: erases Postern's own copy of an SMS, or of imported, POP3 or kept mail. */
  erase(messageId: string, options: WriteOptions = {}): Promise<Command> {
    return this.write({ method: 'DELETE', path: `messages/${messageId}`, query: { erase: true } }, options);
  }

  sendMail(account: string, mail: MailToSend, options: WriteOptions = {}): Promise<Command> {
    return this.write({ method: 'POST', path: `mail/${account}/out`, body: mail }, options);
  }

  sendSms(sms: SmsToSend, options: WriteOptions = {}): Promise<Command> {
    return this.write({ method: 'POST', path: 'sms/out', body: sms }, options);
  }

  /** All are accepted, or none. */
  batch(operations: readonly Operation[], options: WriteOptions = {}): Promise<Command[]> {
    return this.transport.write(operations, options);
  }

  /** The command once it has ended, or as it is after `waitSeconds`. While it waits, it rides out lost connections. */
  async outcome({ id }: Pick<Command, 'id'>, waitSeconds = Infinity): Promise<Command> {
    const until = Date.now() + waitSeconds * 1000;
    for (let failures = 0; ;) {
      try {
        const command = await this.transport.command(
          id,
          Math.max(0, Math.min(LONGEST_POLL_SECONDS, (until - Date.now()) / 1000)),
        );
        if (command.status !== 'pending' || Date.now() >= until) return command;
        failures = 0;
      } catch (error) {
        if (!(error instanceof PosternError && error.isPassing) || Date.now() >= until) throw error;
        await new Promise((resolve) => setTimeout(resolve, retryDelay(failures++, error)));
      }
    }
  }

  /** What a command sends or changes, in full. For more of its messages, give its `next` as `cursor`. */
  async contentOf({ id }: Pick<Command, 'id'>, cursor?: string): Promise<CommandContent> {
    if (!this.transport.content) throw lacking('content of commands');
    return this.transport.content(id, cursor);
  }

  private async write(operation: Operation, options: WriteOptions): Promise<Command> {
    return (await this.transport.write([operation], options))[0] as Command;
  }

  private async bytes(path: string): Promise<Uint8Array> {
    if (!this.transport.bytes) throw lacking('downloads');
    return this.transport.bytes(path);
  }

  private async page<Row>(path: string, options: QueryOptions<string>): Promise<Page<Row>> {
    if (/^messages\/[^/]+\/(raw|attachments\/)/.test(path))
      throw new PosternError('invalid_path', 'This path has no rows. Use raw(), attachment() or attachmentText().');
    return (await this.transport.get(path, options)) as Page<Row>;
  }

  private async *pages<Row>(path: string, options: QueryOptions<string>): AsyncIterable<Page<Row>> {
    let page = await this.page<Row>(path, options);
    yield page;
    while (page.next !== null) {
      page = (await this.transport.get(path, {
        ...options,
        offset: undefined,
        total: undefined,
        cursor: page.next,
      })) as Page<Row>;
      yield page;
    }
  }

  private observeCount(path: string, filters: Filters): Live<number> {
    return new LiveValue((publish, fail) =>
      follow({
        start: async () => {
          const { count, state } = (await this.transport.get(path, filters)) as { count: number; state: string };
          publish(count);
          return state;
        },
        observe: (since, observer) => this.transport.observe(path, filters, since, observer),
        event: (event) => 'count' in event && publish(event.count),
        fail,
      }),
    );
  }

  private observeRows(path: string, given: ObserveOptions): Live<LiveRow[]> {
    const options = { ...given, columns: given.columns && [...new Set<Column>(['id', 'date', ...given.columns])] };
    let rows = new Map<string, LiveRow>();
    let timer: ReturnType<typeof setTimeout> | undefined;
    return new LiveValue((publish, fail) => {
      const sorted = (): LiveRow[] => newestFirst(rows.values(), /^\/?sms(\/|$)/.test(path));
      return follow({
        start: async () => {
          const fresh = new Map<string, LiveRow>();
          let state: string | undefined;
          for await (const page of this.pages<LiveRow>(path, { ...options, limit: LARGEST_PAGE })) {
            for (const row of page.rows) fresh.set(`messages/${row.id}`, row);
            ({ state } = page);
          }
          rows = new Map([...fresh].reverse());
          publish(sorted());
          return state;
        },
        observe: (since, observer) => this.transport.observe(path, options, since, observer),
        event: (event) => {
          if (!('op' in event)) return;
          if (event.row) rows.set(event.uri, event.row as LiveRow);
          else if (!rows.delete(event.uri)) return;
          // A burst of changes is sorted once.
          timer ??= setTimeout(() => {
            timer = undefined;
            publish(sorted());
          });
        },
        fail,
      });
    });
  }
}
