import type { Fact } from '#model/events';
import { changedFlags, type Capabilities, type FlagChange, type LogMirror, type MessageStore } from '#sources/driver';
import type { Edit, EditPlan, FlagChanges, MessageEdit, Task } from '#commands';
import { ANSWERED, DRAFT, FLAGGED, SEEN } from '#model/messages';
import { isJunkTrashOrDrafts, namesFolder, type Grant } from '#model/grants';
import { withoutLeftovers, type FiledPlacement } from '#pipeline/projections';
import { groupBy } from '#platform/collections';
import type { Database } from '#platform/database';
import { Refusal } from '#sources/connection';
import { findAgain, type Target } from '#provider';

export interface EditParts {
  mirror: LogMirror;
  database: Database;
  capabilities: Capabilities;
}

const keyOf = ({ folder, key }: FiledPlacement): string => JSON.stringify([folder, key]);

export const messagesOf = ({ plan }: Task<EditPlan>): Set<string> => new Set(plan.matches.flatMap(([, ids]) => ids));

/** One edit of some messages. Where placements prove stale it is applied again after a refresh, to what is left. */
export class EditRun {
  /** The messages that are as the edit wants them. */
  readonly reached = new Set<string>();
  readonly firstTaskId: string;
  refreshes = 0;
  private readonly edit: Edit;
  private readonly handled = new Set<string>();

  constructor(
    private readonly parts: EditParts,
    first: Task<EditPlan>,
    private readonly isResumed: boolean,
  ) {
    this.firstTaskId = first.id;
    this.edit = first.plan.edit;
  }

  /** True if it needs a refresh to go on, or to show its result. */
  async apply(store: MessageStore, grant: Grant, tasks: readonly Task<EditPlan>[]): Promise<boolean> {
    const { mirror, database } = this.parts;
    const { edit } = this;
    await mirror.settle();
    if (edit.type === 'folder') {
      if (this.refreshes === 0) await store.changeFolder(edit.change);
      return this.refreshes === 0;
    }
    const ids = [...new Set(tasks.flatMap((task) => [...messagesOf(task)]))];
    if (edit.type === 'erase') return this.erase(ids).then(() => false);
    const [targets, placements, folders] = await Promise.all([
      findAgain(database, grant, ids),
      mirror.placementsOf(ids),
      mirror.folders(),
    ]);
    const isCovered = coverOf(grant, tasks, targets);
    const junkTrashAndDrafts = new Set(folders.filter(({ role }) => isJunkTrashOrDrafts(role)).map(({ path }) => path));
    const placed = byMessage(placements);

    const [work, there]: [FiledPlacement[], FiledPlacement[]] = [[], []];
    for (const [id, all] of placed) {
      const live = withoutLeftovers(all);
      const own = sourcesOf(live.filter(isCovered), edit, junkTrashAndDrafts);
      const arrived = edit.type === 'move' ? live.filter(({ folder }) => folder === edit.to.path) : [];
      const left = own.filter((each) => !arrived.includes(each) && !this.handled.has(keyOf(each)));
      if (left.length === 0 && arrived.length > 0) this.reached.add(id);
      work.push(...left);
      there.push(...arrived);
    }
    await this.editKept(
      edit,
      targets.filter(({ id }) => !placed.has(id)),
      new Set(folders.map(({ path }) => path)),
    );
    if (work.length === 0) return false;

    const { handled, isRecorded } = await (edit.type === 'flag'
      ? store.flag(work, flagChangeOf(edit))
      : store.move(work, { to: edit.to, there, isResumed: this.isResumed }));
    for (const placement of handled) {
      this.handled.add(keyOf(placement));
      this.reached.add(placement.messageId);
    }
    return !isRecorded || handled.length < work.length;
  }

  /** A kept mail may have come back to its server since the command was taken. */
  private async erase(ids: readonly string[]): Promise<void> {
    const { mirror, database, capabilities } = this.parts;
    if (capabilities.mirrors && (await mirror.placementsOf(ids)).length > 0)
      throw new Refusal('This mail is on its server again. Remove it there.');
    const data = ids.map((messageId) => ({ accountId: mirror.lease.accountId, messageId }));
    await database.prisma.erasedMessage.createMany({ data, skipDuplicates: true });
    await mirror.record(ids.map((messageId) => ({ type: 'MessageErased', data: { messageId } })));
    for (const id of ids) this.reached.add(id);
  }

  /** For messages that have left their server. They stay whether or not the account still keeps such mail. */
  private async editKept(edit: MessageEdit, targets: readonly Target[], known: ReadonlySet<string>): Promise<void> {
    const edits = targets.flatMap(({ id, folders: [last], otherFlags, ...state }): Fact[] => {
      if (last === undefined || this.reached.has(id)) return [];
      const flags = changedFlags(otherFlags, flagChangeOf({ ...state, ...(edit.type === 'flag' && edit) }));
      const folder = edit.type === 'move' ? edit.to.path : last;
      this.reached.add(id);
      return [
        { type: 'MessageEdited', data: { messageId: id, folder, key: null, flags, moved: edit.type === 'move' } },
      ];
    });
    if (edits.length > 0 && edit.type === 'move' && !known.has(edit.to.path)) {
      // The role must be known, or Trash would show. The folder itself is not on the server.
      const { path: folder, role } = edit.to;
      edits.unshift({ type: 'FolderListed', data: { folder, role } });
      edits.push({ type: 'FolderRemoved', data: { folder } });
    }
    await this.parts.mirror.record(edits);
  }
}

/** What the grant covered at the 202 counts too while it is unchanged: marking mail as read may take it out of view. */
function coverOf(
  grant: Grant,
  tasks: readonly Task<EditPlan>[],
  targets: readonly Target[],
): (placement: FiledPlacement) => boolean {
  const fixed = tasks.filter(({ grantRevision }) => (grantRevision ?? grant.revision) === grant.revision);
  const covered = new Set([
    ...targets.flatMap(({ id, folders }) => folders.map((folder) => `${id} ${folder}`)),
    ...fixed.flatMap(({ plan }) => plan.matches.flatMap(([folder, ids]) => ids.map((id) => `${id} ${folder}`))),
  ]);
  return ({ messageId, folder }) => covered.has(`${messageId} ${folder}`);
}

function flagChangeOf({
  read,
  flagged,
  answered,
  draft,
  addKeywords = [],
  removeKeywords = [],
}: FlagChanges): FlagChange {
  const wanted = Object.entries({ [SEEN]: read, [FLAGGED]: flagged, [ANSWERED]: answered, [DRAFT]: draft });
  const those = (value: boolean): string[] => wanted.filter(([, each]) => each === value).map(([flag]) => flag);
  return { add: [...those(true), ...addKeywords], remove: [...those(false), ...removeKeywords] };
}

/** A move takes a copy out of Junk, Trash or Drafts only if that is named, or is all that there is. */
function sourcesOf(
  covered: FiledPlacement[],
  edit: MessageEdit,
  junkTrashAndDrafts: ReadonlySet<string>,
): FiledPlacement[] {
  const { from } = edit;
  if (from) return covered.filter(({ folder }) => namesFolder(from, folder));
  const ordinary = covered.filter(({ folder }) => !junkTrashAndDrafts.has(folder));
  return edit.type === 'flag' || edit.to.role === 'trash' || ordinary.length === 0 ? covered : ordinary;
}

function byMessage(placements: readonly FiledPlacement[]): Map<string, FiledPlacement[]> {
  return groupBy(placements, ({ messageId }) => messageId);
}
