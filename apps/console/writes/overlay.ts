/** Edits that the server's rows do not show yet. They lie over the rows, since the feed would overwrite a patched cache. */
import type { Folder, Message } from '#client';

export type Destination = Pick<Folder, 'name' | 'role'>;

export interface Edit {
  ids: readonly string[];
  flags?: { read?: boolean; flagged?: boolean; secret?: boolean };
  /** The folders in which they all lie, and that the edit keeps to. With these, many go as one write. */
  lyingIn?: readonly string[];
  /** Without `from`, every copy is moved. */
  move?: { from?: string; to: Destination; isJunkTrashOrDrafts: boolean };
}

type Editable = Pick<Message, 'id' | 'folders' | 'read' | 'flagged'>;

const idSets = new WeakMap<Edit, Set<string>>();

/** An edit may name thousands, and is asked about every row that is drawn. */
function names(edit: Edit, id: string): boolean {
  if (!idSets.has(edit)) idSets.set(edit, new Set(edit.ids));
  return idSets.get(edit)?.has(id) === true;
}

export function edited<Row extends Editable>(row: Row, edits: readonly Edit[]): Row {
  return edits.reduce((before, edit) => {
    const { flags, move } = edit;
    if (!names(edit, row.id)) return before;
    if (!move) return { ...before, ...flags };
    const kept = before.folders.filter((name) => move.from !== undefined && name !== move.from);
    return { ...before, folders: [...new Set([...kept, move.to.name])] };
  }, row);
}

/** Whether the edits take a row out of a folder's list, or out of one that names no folder. */
export function hasLeft(row: Editable, edits: readonly Edit[], folder: string | undefined): boolean {
  const last = edits.findLast((edit) => edit.move && names(edit, row.id))?.move;
  if (!last) return false;
  const { folders } = edited(row, edits);
  return folder === undefined ? last.isJunkTrashOrDrafts && folders.length === 1 : !folders.includes(folder);
}
