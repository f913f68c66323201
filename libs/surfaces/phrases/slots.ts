import type { Folder } from '#client';
import { allows, type Grant, type Scope } from '#model/grants';
import { hasMergedAccounts, isMessageKind } from '#model/messages';
import { LIKENESS, type BestMatches, type Correspondent } from '#model/people';
import { fold, MAX_FUZZY_WORDS, nameWords } from '#model/words';
import type { ReachedAccount, ListPath, Page, Provider } from '#provider';
import { PARAMETERS, type ParameterName, type ParameterType, type Values } from './capabilities.ts';
import { tokenise, type Token } from './pattern.ts';
import { numberNamed, valueNamed } from './synonyms.ts';
import { periodNamed } from './times.ts';

export interface Filled {
  values: Values;
  /** Whom the person's slot may mean. */
  contacts?: Correspondent[];
}

const MOST_WORDS: Partial<Record<ParameterType, number>> = { person: 5, folder: 4, account: 6, text: Infinity };
const MOST_FIXED_WORDS = 4;
/** Each costs a query or two. */
const MOST_NAMES_TRIED = 6;

const wordsIn = (span: readonly Token[]): string => span.map(({ word }) => word).join(' ');
export const typedIn = (span: readonly Token[]): string =>
  span
    .map(({ typed }) => typed)
    .join(' ')
    .replaceAll(" 's", "'s");

/**
 * Resolves the slots of one question against what its grant shows. An owner's synonym counts only where its meaning
 * resolves there too, so it cannot tell an app of a person, a folder or an account that is hidden.
 */
export class Slots {
  private readonly synonyms: Map<string, Token[]>;
  private readonly contacts = new Map<string, BestMatches>();
  private folders: Promise<(Folder & { account: string })[]> | undefined;

  constructor(
    private readonly provider: Provider,
    private readonly grant: Grant,
    private readonly accounts: readonly ReachedAccount[],
    synonyms: Readonly<Record<string, string>>,
    private readonly cancel: AbortSignal,
  ) {
    this.synonyms = new Map(
      Object.entries(synonyms).map(([word, means]) => [wordsIn(tokenise(word)), tokenise(means)]),
    );
  }

  /** What can be told without a query. */
  mayTake(name: ParameterName, span: Token[]): boolean {
    const { type } = PARAMETERS[name];
    if (span.length > (MOST_WORDS[type] ?? MOST_FIXED_WORDS)) return false;
    return ['person', 'folder', 'text'].includes(type) || this.fixedValue(type, span) !== undefined;
  }

  /** Undefined unless every slot resolves. `implied` are the owner's words, and `said` the caller's. */
  async fill(said: ReadonlyMap<string, Token[]>, implied: Values): Promise<Filled | undefined> {
    const filled: Filled = { values: {} };
    // In the order of their declaration, which has an account before its folder and the costly ones last.
    for (const name of Object.keys(PARAMETERS) as ParameterName[]) {
      const span = said.get(name) ?? (implied[name] === undefined ? undefined : tokenise(implied[name]));
      if (!span) continue;
      const { type } = PARAMETERS[name];
      const value = await (type === 'person'
        ? this.personNamed(span, said.has(name), filled)
        : this.valueOf(type, span, filled));
      if (value === undefined) return undefined;
      if (value !== '') filled.values[name] = value;
    }
    const { kind = '', account } = filled.values;
    return hasMergedAccounts(kind) && account !== undefined ? undefined : filled;
  }

  private async valueOf(type: ParameterType, span: Token[], { values }: Filled): Promise<string | undefined> {
    if (type === 'folder') return this.folderNamed(span, values.account);
    return type === 'text' ? typedIn(span) : this.fixedValue(type, span);
  }

  /** Only what the caller said, or a name that its grant shows, may come back to it. */
  private async personNamed(span: Token[], wasSaid: boolean, filled: Filled): Promise<string | undefined> {
    const asSaid = wasSaid ? typedIn(span) : undefined;
    if (filled.contacts) return undefined;
    // The query will be refused, with a link for permission. That says more than a search would.
    if (!allows(this.grant, 'headers')) return asSaid;
    for (const meaning of this.meaningsOf(span)) {
      const contacts = await this.contactsNamed(typedIn(meaning), filled.values.kind);
      if (contacts.length === 0) continue;
      filled.contacts = contacts;
      return (contacts.length > 1 ? asSaid : undefined) ?? contacts[0]?.name;
    }
    return undefined;
  }

  private meaningsOf(span: Token[]): Token[][] {
    const meaning = this.synonyms.get(wordsIn(span));
    return meaning ? [meaning, span] : [span];
  }

  private fixedValue(type: ParameterType, span: Token[]): string | undefined {
    const values = this.meaningsOf(span)
      .map(wordsIn)
      .map((words) => {
        if (type === 'time') return periodNamed(words);
        if (type === 'number') return numberNamed(words)?.toString();
        if (type !== 'account') return words === 'in' || words === 'out' ? undefined : valueNamed(type, words);
        const named = this.accounts.filter(({ messageKind }) => !hasMergedAccounts(messageKind));
        return named.find(({ name, address }) => [name, address].some((each) => each && fold(each) === words))?.name;
      });
    return values.find((value) => value !== undefined);
  }

  private async folderNamed(span: Token[], account: string | undefined): Promise<string | undefined> {
    const folders = (await (this.folders ??= this.loadFolders())).filter(
      (each) => each.account === (account ?? each.account),
    );
    const found = this.meaningsOf(span)
      .map(wordsIn)
      .flatMap((words) => [
        ...folders.filter(({ name }) => fold(name) === words),
        ...folders.filter(({ name }) => fold(name).split(/[/.]/).at(-1) === words),
        ...folders.filter(({ role }) => role === valueNamed('role', words)),
      ]);
    return found[0]?.name;
  }

  /** The folders of this one's role in every account, or else itself: "spam" may be Junk here and Spam there. */
  async foldersLike(name: string): Promise<string[]> {
    const folders = (await this.folders) ?? [];
    const role = folders.find((each) => each.name === name)?.role;
    const isTop = (other: string): boolean =>
      !folders.some((each) => each.role === role && each.name !== other && other.startsWith(each.name));
    const alike = role && isTop(name) ? folders.filter((each) => each.role === role && isTop(each.name)) : [];
    return [...new Set([name, ...alike.map((each) => each.name)])];
  }

  private async loadFolders(): Promise<(Folder & { account: string })[]> {
    const { provider, grant, cancel } = this;
    const folders = [];
    for (const account of allows(grant, 'headers') ? new Set(this.accounts.map(({ name }) => name).sort()) : []) {
      const { rows } = (await provider.query(grant, { type: 'folders', account }, { limit: 1000 }, cancel)) as Page;
      folders.push(...(rows as unknown as Folder[]).map((folder) => ({ ...folder, account })));
    }
    return folders;
  }

  /** "Texts from Ann" means an Ann who texts, if there is one. */
  private async contactsNamed(text: string, kind = ''): Promise<Correspondent[]> {
    const anywhere = await this.whoIs(text, { kind: 'all' });
    if (!anywhere || anywhere.likeness < LIKENESS.misspelt) return [];
    const isReached = isMessageKind(kind) && this.accounts.some(({ messageKind }) => messageKind === kind);
    const ofKind = isReached && anywhere.correspondents.length > 1 ? await this.whoIs(text, { kind }) : undefined;
    return (ofKind?.likeness === anywhere.likeness ? ofKind : anywhere).correspondents;
  }

  private async whoIs(text: string, scope: Scope): Promise<BestMatches | undefined> {
    const key = `${scope.kind} ${text}`;
    if (!this.contacts.has(key) && this.contacts.size < MOST_NAMES_TRIED) {
      const path: ListPath = { type: 'list', scope, filters: [], participants: [], count: false };
      const fuzzy = nameWords(text).length <= MAX_FUZZY_WORDS;
      this.contacts.set(key, await this.provider.whoIs(this.grant, path, text, { fuzzy }, this.cancel));
    }
    return this.contacts.get(key);
  }
}
