import { invitationFor } from '#access/oauth';
import type { Folder, PermissionSlice, Person, Slice, SliceKind, SliceListing } from '#client';
import { allows, forAssistants, type Grant } from '#model/grants';
import { Problem } from '#platform/problems';
import { scopeOfAccount, scopeSegments, splitUri, writeUri, type Page, type Provider } from '#provider';
import { drawAccounts, drawFolders, drawSync } from './account-templates.ts';
import { consoleUrl } from './console-urls.ts';
import { SHOWN_COLUMNS, type Shown } from './message-actions.ts';
import { drawCount, drawList, drawMessage, drawThread } from './message-templates.ts';
import type { SliceQuery } from './schemas.ts';
import { readSubject, scopeToAskFor, type Subject } from './subject.ts';
import { isLoading, type TemplateContext, type SliceContent } from './template-context.ts';
import { titleOf } from './wording.ts';

export type BoundSlice = Slice | PermissionSlice;

type Setting = Omit<TemplateContext, 'accounts'>;

interface Drawn extends Pick<TemplateContext, 'accounts'> {
  drawing: SliceContent;
  state: string;
}

const ROOM = { shortcut: 0, small: 3, large: 10 };
const MOST_FOLDERS = 1000;
const STILL_LOADING = ' Postern is still fetching messages.';

/** Turns what a grant can query into templates. A slice is one query, drawn. */
export class Slices {
  constructor(
    private readonly provider: Provider,
    private readonly site: () => string,
  ) {}

  /** A person's, a thread's and a message's slices are reached from the rows and grids of these. */
  async list(grant: Grant, cancel: AbortSignal): Promise<SliceListing[]> {
    const { accounts } = await this.provider.accounts(grant, { kind: 'all' }, cancel);
    const names = [...new Set(accounts.map(({ name }) => name))].sort();
    const endings = [['unread', 'count'], ...(allows(grant, 'headers') ? [[], ['unread']] : [])];
    const under = (scope: string[]): string[][] => endings.map((ending) => [...scope, ...ending]);
    const ofAccounts = names.flatMap((name) => [...under(scopeSegments(scopeOfAccount(name))), ['accounts', name]]);
    return [...under(['all']), ['accounts'], ...ofAccounts].map((segments) => this.describe(writeUri(segments)));
  }

  /** From the URI alone. */
  describe(uri: string): SliceListing {
    const { path: encoded, query } = splitUri(uri);
    const { path, segments } = readSubject(encoded, {});
    const listing = (kind: SliceKind, title: string): SliceListing => ({ uri, kind, title });
    if (path.type === 'sync') return listing('sync', `Sync of ${segments[1]}`);
    if (path.type !== 'list') return listing(path.type, path.type.charAt(0).toUpperCase() + path.type.slice(1));
    if (path.count) return listing('count', `Count of ${titleOf(path).replace(/^./, (first) => first.toLowerCase())}`);
    return listing(
      path.participants.length > 0 || ['participant', 'person', 'address'].some((name) => name in query)
        ? 'person'
        : 'list',
      titleOf(path),
    );
  }

  /** `path` is as it stands in a URL. `qualifier` is what its speech says of the filters. */
  async bind(
    grant: Grant,
    path: string,
    { mode = 'large', ...query }: SliceQuery,
    cancel: AbortSignal,
    qualifier?: string,
  ): Promise<BoundSlice> {
    const subject = readSubject(path, query);
    const site = this.site();
    const setting = {
      ...subject,
      grant,
      site,
      url: consoleUrl(site, subject.segments, subject.query),
      room: ROOM[mode],
      qualifier,
    };
    let drawn: Drawn;
    try {
      drawn = await this.draw(setting, cancel);
    } catch (error) {
      if (grant.isOwner || !isOutOfReach(error)) throw error;
      return { uri: subject.uri, permission: invitationFor(site, grant.id, scopeToAskFor(subject, grant)) };
    }
    const { drawing, state } = drawn;
    return {
      uri: subject.uri,
      state,
      loading: mayGrow(subject, drawn),
      ...drawing,
      grid: mode === 'large' ? drawing.grid : undefined,
      speech: await this.speechOf(setting, drawn, cancel),
    };
  }

  /** A private account may be shown, but never spoken of. Where one is in reach, the speech has a query of its own. */
  private async speechOf(setting: Setting, drawn: Drawn, cancel: AbortSignal): Promise<string> {
    try {
      const sayable = drawn.accounts.some((account) => account.private)
        ? await this.draw({ ...setting, grant: forAssistants(setting.grant) }, cancel)
        : drawn;
      return sayable.drawing.speech + (mayGrow(setting, sayable) && setting.path.type !== 'sync' ? STILL_LOADING : '');
    } catch (error) {
      if (isOutOfReach(error)) return '';
      throw error;
    }
  }

  private async draw(setting: Setting, cancel: AbortSignal): Promise<Drawn> {
    const { grant, path } = setting;
    if (path.type === 'sync' || path.type === 'accounts') {
      const scope = path.type === 'sync' ? path.scope : ({ kind: 'all' } as const);
      const { answer, accounts } = await this.provider.accounts(grant, scope, cancel);
      const drawing = (path.type === 'sync' ? drawSync : drawAccounts)({ ...setting, accounts });
      return { drawing, state: answer.state, accounts };
    }
    const { answer, accounts } = await this.provider.querySourced(grant, path, queryOf(setting), cancel);
    const context = { ...setting, accounts, person: await this.personAskedFor(setting, cancel) };
    const drawn = (drawing: SliceContent): Drawn => ({ drawing, state: answer.state, accounts });
    if (path.type === 'list' && 'count' in answer) return drawn(drawCount(path, answer.count, context));
    const { rows, next } = answer as { rows: unknown[]; next: string | null };
    if (path.type === 'folders') return drawn(drawFolders(path.account, rows as Folder[], context));
    if (path.type === 'message') return drawn(drawMessage(rows[0] as Shown, context));
    const newest = { messages: rows as Shown[], hasMore: next !== null };
    return drawn(path.type === 'list' ? drawList(path, newest, context) : drawThread(newest, context));
  }

  private async personAskedFor(
    { grant, query: { person } }: Setting,
    cancel: AbortSignal,
  ): Promise<Person | undefined> {
    if (person === undefined) return undefined;
    const { rows } = (await this.provider.query(grant, { type: 'people' }, { person }, cancel)) as Page;
    return rows[0] as Person | undefined;
  }
}

function queryOf({ grant, path, query }: Setting): Subject['query'] {
  if (path.type === 'folders') return { limit: MOST_FOLDERS };
  if (path.type === 'list' && path.count) return query;
  const content = allows(grant, 'content') ? ['snippet', ...(path.type === 'message' ? ['attachments'] : [])] : [];
  return { ...query, columns: [...SHOWN_COLUMNS, ...content].join(), sort: 'date desc' };
}

function mayGrow({ path }: Subject, { accounts }: Drawn): boolean {
  return path.type !== 'message' && accounts.some(isLoading);
}

/** What is hidden and what does not exist are alike here, as they are to a query. */
function isOutOfReach(error: unknown): boolean {
  return error instanceof Problem && (error.code === 'forbidden' || error.code === 'not_found');
}
