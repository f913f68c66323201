import { PosternError } from './error.ts';
import { grouped } from './fake-groups.ts';
import { hasPersonAndAddress, peopleIn, personNamesIn } from './fake-people.ts';
import { attachmentTexts, fakeSearch, fold, peopleOf, unsupported } from './fake-search.ts';
import { newestFirst } from './order.ts';
import type { FeedEvent, Message, ObserveOptions, Observer, QueryOptions, Transport } from './types.ts';

interface Change {
  was: Message | undefined;
  now: Message | undefined;
  /** Only its attachments' text is new. */
  isIndexing: boolean;
}

const ON_REQUEST = [
  'text',
  'newText',
  'html',
  'attachments',
  'headers',
  'problem',
  'secret',
  'match',
  'answered',
  'keywords',
  'replyTo',
  'verified',
  'copies',
];
const SET_ASIDE = ['Junk', 'Trash', 'Drafts'];

/** Messages and their history in memory. What it cannot do as the server does, it refuses. */
export class FakeStore implements Pick<Transport, 'get' | 'observe'> {
  readonly messages = new Map<string, Message>();
  /** By their paths. */
  readonly files = new Map<string, Uint8Array>();
  readonly notCurrent = new Set<string>();
  private readonly history: Change[] = [];
  private readonly watchers = new Set<() => void>();
  private revocation: PosternError | undefined;

  put(id: string, now: Message | undefined, texts?: readonly (string | undefined)[]): void {
    const was = this.messages.get(id);
    if (now) attachmentTexts.set(now, texts ?? (was && attachmentTexts.get(was)) ?? []);
    this.history.push({ was, now, isIndexing: texts !== undefined });
    if (now) this.messages.set(id, now);
    else this.messages.delete(id);
    for (const watcher of this.watchers) watcher();
  }

  indexAttachment(id: string, index: number, text: string): void {
    const message = this.messages.get(id);
    if (!message?.attachments[index])
      throw new PosternError('not_found', `The fake has no attachment ${index} of ${id}.`);
    this.put(id, { ...message }, Object.assign([...(attachmentTexts.get(message) ?? [])], { [index]: text }));
  }

  async text(path: string): Promise<string> {
    await Promise.resolve();
    if (this.revocation) throw this.revocation;
    const [, id = '', , index] = path.split('/');
    const message = this.messages.get(id);
    if (!message?.attachments[Number(index)]) throw new PosternError('not_found', 'There is no such attachment.');
    const text = attachmentTexts.get(message)?.[Number(index)];
    if (text === undefined) throw new PosternError('no_text', 'This file has no text.');
    return text;
  }

  async bytes(path: string): Promise<Uint8Array> {
    await this.get(path.split('/', 2).join('/'), {});
    const bytes = this.files.get(path);
    if (!bytes) throw new PosternError('not_found', 'The fake has no such bytes. Give them with setBytes.');
    return bytes;
  }

  revoke(): void {
    this.revocation = new PosternError('unauthorized', 'The token is unknown, revoked or expired.');
    for (const watcher of this.watchers) watcher();
  }

  async get(path: string, options: QueryOptions<string>): Promise<unknown> {
    await Promise.resolve();
    if (this.revocation) throw this.revocation;
    const all = [...this.messages.values()];
    const state = String(this.history.length);
    if (path === 'accounts') {
      const rows = [...new Set(all.map(({ account }) => account))].sort().map((name) => ({
        name,
        kind: 'imap',
        address: null,
        current: !this.notCurrent.has(name),
        ...(options.columns?.includes('indexing') && { indexing: 0 }),
      }));
      return { rows, next: null, state };
    }
    if (options.fuzzy) throw unsupported('fuzzy');
    if (path === 'people') return { rows: peopleIn(all, options), next: null, state };
    const matches = newestFirst(all.filter(matcherFor(path, options)));
    const found = options.group ? grouped(matches, all.filter(unfiltered(path, options)), options.group) : matches;
    if (path.endsWith('/count')) return { count: found.length, state };
    if (isWhole(path) && found.length === 0) throw new PosternError('not_found', 'No message or thread has this id.');
    if (path.startsWith('threads/')) found.reverse();
    const start = Number(options.cursor ?? options.offset ?? 0);
    const end = start + (options.limit ?? 50);
    const rows = found.slice(start, end).map((message) => rowOf(message, path, options));
    return {
      rows,
      next: end < found.length ? String(end) : null,
      state,
      ...(options.total && { total: found.length }),
    };
  }

  observe(path: string, options: ObserveOptions<string>, since: string | undefined, observer: Observer): () => void {
    const matches = matcherFor(path, options);
    let position = Number(since ?? this.history.length);
    const catchUp = (): void => {
      if (this.revocation && this.watchers.delete(catchUp)) observer.error(this.revocation);
      while (this.watchers.has(catchUp) && position < this.history.length) {
        const { was, now, isIndexing } = this.history[position++] ?? {};
        const [before, after] = [was, now].map((message) => (message && matches(message) ? message : undefined));
        if (isIndexing && before && after) continue;
        const event = this.eventFor(before, after, { path, options, matches, state: String(position) });
        if (event) observer.event(event);
      }
    };
    this.watchers.add(catchUp);
    catchUp();
    if (this.watchers.has(catchUp)) observer.event({ type: 'ready', state: String(position) });
    return () => void this.watchers.delete(catchUp);
  }

  private eventFor(
    before: Message | undefined,
    after: Message | undefined,
    {
      path,
      options,
      matches,
      state,
    }: { path: string; options: ObserveOptions<string>; matches: (message: Message) => boolean; state: string },
  ): FeedEvent | undefined {
    const message = after ?? before;
    if (!message) return undefined;
    if (path.endsWith('/count')) {
      return before && after
        ? undefined
        : { type: 'change', count: [...this.messages.values()].filter(matches).length, state };
    }
    const op = !after ? 'delete' : before ? 'update' : 'insert';
    return {
      type: 'change',
      op,
      uri: `messages/${message.id}`,
      row: after && rowOf(after, path, options),
      backfill: false,
      state,
    };
  }
}

const isWhole = (path: string): boolean => /^(messages|threads)\//.test(path);

function rowOf(message: Message, path: string, { columns, q }: ObserveOptions<string>): Partial<Message> {
  const isWanted = (name: string): boolean => columns?.includes(name) ?? (isWhole(path) || !ON_REQUEST.includes(name));
  const match = q !== undefined && isWanted('match') ? fakeSearch(q).excerpt(message) : null;
  return Object.fromEntries(Object.entries({ ...message, match }).filter(([name]) => isWanted(name)));
}

/** The messages that a group's columns tell of: those of the path's accounts, whatever the filters. */
function unfiltered(path: string, { folder }: QueryOptions<string>): (message: Message) => boolean {
  const scope = /^(sms|mail\/[^/]+)/.exec(path)?.[0] ?? 'all';
  const [isListed, isInFolder] = [matcherFor(scope, {}), matcherFor(scope, { folder })];
  return (message) => isListed(message) || isInFolder(message) || (path.startsWith('messages/') && !folder);
}

function matcherFor(path: string, options: QueryOptions<string>): (message: Message) => boolean {
  const { selection, sort, folder, since, until, participant = [], q } = options;
  const [, kind, name, rest = ''] =
    /^(?:all|(sms|mail|messages|threads)(?:(?<!sms)\/([^/]+))?)(?:\/(.+))?$/.exec(path.replace(/\/count$/, '')) ?? [];
  if (!/^(all|sms|(mail|messages|threads)\/[^/]+)(\/|$)/.test(path) || (isWhole(path) && rest))
    throw unsupported(`the path "${path}"`);
  if (options.fuzzy) throw unsupported('fuzzy');
  if (selection !== undefined || sort !== undefined) throw unsupported('selection or sort');
  if (options.stem) throw unsupported('stem');
  const search = q === undefined ? undefined : fakeSearch(q, options.tz);
  if ([since, until].some((time) => time?.startsWith('P'))) throw unsupported('durations');

  const involves = (message: Message, text: string): boolean =>
    [...peopleOf(message), ...personNamesIn(message)].some((each) => fold(each).includes(fold(text)));
  const passes = (message: Message, segment: string): boolean => {
    if (segment === 'in' || segment === 'out') return message.direction === segment;
    return segment === 'read' || segment === 'unread'
      ? message.read === (segment === 'read')
      : involves(message, segment);
  };
  const isNamed = ({ id, threadId, kind: own, account }: Message): boolean => {
    if (kind === 'messages' || kind === 'threads') return (kind === 'messages' ? id : threadId) === name;
    return kind === undefined || (own === kind && (name === undefined || name === '-' || account === name));
  };
  const isListed = (each: string): boolean =>
    folder
      ? [folder].flat().includes(each)
      : kind === 'messages' || !SET_ASIDE.includes(each) || search?.asksFor(each) === true;
  return (message) => {
    return (
      isNamed(message) &&
      message.folders.some(isListed) &&
      rest.split('/').every((segment) => segment === '' || passes(message, segment)) &&
      [participant].flat().every((text) => involves(message, text)) &&
      hasPersonAndAddress(message, options) &&
      (since === undefined || Date.parse(message.date) >= Date.parse(since)) &&
      (until === undefined || Date.parse(message.date) < Date.parse(until)) &&
      (search?.matches(message) ?? true)
    );
  };
}
