/** A mailbox's folders, with the paths and roles that they have in Postern. */
import { z } from 'zod';
import type { FolderRole } from '#model/events';
import { Refusal } from '#sources/connection';
import { MAX_FOLDERS, rolesOf, type RoleOverrides } from '#sources/driver';
import { isNotFound, parsed } from './errors.ts';
import type { GraphClient } from './graph-client.ts';
import { folderPath, ID } from './items.ts';

export interface Folder {
  id: string;
  path: string;
  role: FolderRole | null;
  /** What Exchange itself uses it for. */
  use: FolderRole | undefined;
  items: number;
}

const INBOX = 'INBOX';
/** Stands for a slash in a folder's own name, since that parts a path. */
export const SLASH_IN_A_NAME = '∕';
/** A path is indexed, and an index entry has at most 2,700 bytes. */
const MAX_PATH_LENGTH = 800;

/** Folders carry no role, but these names find them in any language. Those with null hold no mail of the owner's. */
const WELL_KNOWN: Record<string, FolderRole | null> = {
  inbox: 'inbox',
  sentitems: 'sent',
  drafts: 'drafts',
  deleteditems: 'trash',
  junkemail: 'junk',
  archive: 'archive',
  outbox: null,
  syncissues: null,
  conversationhistory: null,
  recoverableitemsdeletions: null,
};
const IN_EVERY_MAILBOX = ['inbox', 'deleteditems'];

export const LISTED_FOLDER = z.object({
  '@odata.type': z.string().optional(),
  id: ID,
  displayName: z.string().nullable(),
  childFolderCount: z.int(),
  totalItemCount: z.int(),
});
type Listed = z.output<typeof LISTED_FOLDER>;

export class FolderTree {
  /** How many were left out for the length of their path. */
  tooDeep = 0;
  private uses = new Map<string, FolderRole | null>();
  private usesFoundAmong = new Set<string>();

  constructor(
    private readonly client: GraphClient,
    private readonly overrides: RoleOverrides,
  ) {}

  /** For a folder of Exchange's own that is never synced. */
  holdsNoMail(id: string): boolean {
    return this.uses.get(id) === null;
  }

  /** Whole, or not at all. The inbox comes first. */
  async list(): Promise<Folder[]> {
    const folders = new Map<string, Omit<Folder, 'role'> & { name: string }>();
    const taken = new Set<string>();
    const parents = [{ url: '/mailFolders', prefix: '' }];
    this.tooDeep = 0;
    for (const { url, prefix } of parents) {
      const children = await this.childrenAt(url);
      if (prefix === '' && children.some(({ id }) => !this.usesFoundAmong.has(id))) await this.findUses(children);
      const rank = ({ id }: Listed): string => `${this.uses.get(id) === 'inbox' ? 0 : 1} ${id}`;
      // The order decides which of two namesakes keeps the name, so it must not be Graph's.
      for (const child of children.sort((one, other) => (rank(one) < rank(other) ? -1 : 1))) {
        const { id, displayName, childFolderCount, totalItemCount: items } = child;
        const use = this.uses.get(id);
        if (use === null || child['@odata.type']?.endsWith('mailSearchFolder') || folders.has(id)) continue;
        const name = use === 'inbox' ? INBOX : nameOf(displayName);
        let path = prefix + name;
        for (let number = 2; taken.has(path.toLowerCase()); number++) path = `${prefix}${name} (${number})`;
        if (path.length > MAX_PATH_LENGTH) {
          this.tooDeep++;
          continue;
        }
        taken.add(path.toLowerCase());
        if (folders.set(id, { id, path, name, use, items }).size > MAX_FOLDERS) throw tooMany();
        if (childFolderCount > 0) parents.push({ url: `${folderPath(id)}/childFolders`, prefix: `${path}/` });
      }
    }
    const all = [...folders.values()];
    if (all[0]?.use !== 'inbox') throw new Refusal("Graph's list of folders lacks the inbox, so it cannot be whole.");
    const roles = rolesOf(
      all.map(({ path, name, use }) => ({ path, name, delimiter: '/', flags: new Set(use && [`\\${use}`]) })),
      this.overrides,
    );
    return all.map(({ name: _, ...folder }) => ({ ...folder, role: roles.get(folder.path) ?? null }));
  }

  private async childrenAt(url: string): Promise<Listed[]> {
    const children: Listed[] = [];
    try {
      for await (const child of this.client.list(LISTED_FOLDER, `${url}?$top=250`)) {
        if (children.push(child) > MAX_FOLDERS) throw tooMany();
      }
    } catch (error) {
      // A folder may go between its parent's listing and its own.
      if (!isNotFound(error) || url === '/mailFolders') throw error;
    }
    return children;
  }

  /** A doubt fails the listing, since Trash would otherwise pass for a folder that every wide grant sees. */
  private async findUses(topmost: readonly Listed[]): Promise<void> {
    const names = Object.keys(WELL_KNOWN);
    const answers = await this.client.batch(names.map((name) => ({ path: `${folderPath(name)}?$select=id` })));
    const found = names.flatMap((name, index) => {
      const [answer, use = null] = [answers[index], WELL_KNOWN[name]];
      if (!(answer instanceof Refusal)) return [[parsed(z.object({ id: ID }), answer).id, use] as const];
      const mayBeMissing = use === null ? !answer.isPassing : isNotFound(answer) && !IN_EVERY_MAILBOX.includes(name);
      if (!mayBeMissing) throw answer;
      return [];
    });
    this.uses = new Map(found);
    this.usesFoundAmong = new Set(topmost.map(({ id }) => id));
  }
}

function nameOf(displayName: string | null): string {
  return (
    displayName
      ?.replaceAll('/', SLASH_IN_A_NAME)
      .replace(/\p{Cc}/gu, ' ')
      .toWellFormed()
      .trim() || 'Untitled'
  );
}

function tooMany(): Refusal {
  return new Refusal(`The mailbox has more than the limit of ${MAX_FOLDERS} folders.`);
}
