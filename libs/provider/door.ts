/**
 * The one door. Every read of messages gets its rows from `door`, and nothing filters them afterwards.
 *
 * A rule covers a set of folders, and may ask more of a message. A caller's row is made from the placements in the
 * folders of those rules that hold for it, so nothing in the row depends on a placement that the grant hides.
 * Exceptions and hidden secrets then take whole messages away.
 */
import { ENVELOPE_IN_COPY_KEY } from '#model/events';
import {
  allows,
  closedFolders,
  coversWholeAccount,
  hidesSecrets,
  namedAccount,
  parseRulePath,
  reachesAccount,
  reachesKind,
  type Grant,
  type Rule,
  type Scope,
} from '#model/grants';
import { hasMergedAccounts, MESSAGE_KINDS } from '#model/messages';
import { allOf, anyOf, joinSql, sql, type Sql } from '#platform/database';
import { Problem } from '#platform/problems';
import type { Catalogue, CatalogueAccount, CatalogueFolder } from './catalogue.ts';
import { coverOf, type Cover } from './rules/cover.ts';
import { exceptionsOf } from './rules/exceptions.ts';
import {
  allFlags,
  idsOf,
  isOutgoing,
  isRead,
  otherFlags,
  overlaps,
  type FolderTest,
  type Has,
} from './rules/filing.ts';
import { settingFor } from './rules/setting.ts';

export interface Door {
  /** The messages that the grant shows, with `read`, `flagged`, `answered`, `outgoing` and the folders as it sees them. */
  messages: Sql;
  /** The same for counting: `folders`, `read` and `outgoing` alone, in rows that each stand for `messages` of them. */
  tallies: Sql;
  /** The same with `id`, `flags` and what orders them. Only the folders that `lyingIn` picks count for the flags. */
  placements: () => Sql;
  /** The accounts that the grant reaches. */
  accounts: CatalogueAccount[];
  /** The folders that it covers whole, which may therefore be listed even when it shows no message in them. */
  wholeFolders: CatalogueFolder[];
}

/** Rows with the columns of the message table. */
export interface Source {
  rows: Sql;
  /** They are one side of a change record, whose words may be gone. */
  isRecord: boolean;
}

const MESSAGE_TABLE: Source = { rows: sql`projection.message`, isRecord: false };

/** `lyingIn` picks the folders in which a message must have a covered placement. */
export function door(
  grant: Grant,
  catalogue: Catalogue,
  scope: Scope,
  lyingIn: FolderTest = () => true,
  source = MESSAGE_TABLE,
): Door {
  const accounts = accountsInReach(grant, catalogue, scope);
  const setting = settingFor(grant, accounts, catalogue.now, source.isRecord);
  const closed = new Set(accounts.flatMap((account) => [...closedFolders(grant, account, account.folders)]));
  const covers = grant.rules.map((rule) => coverOf(rule, setting, closed)).filter(({ folders }) => folders.length > 0);
  const exceptions = exceptionsOf(setting);

  // With one rule, a message that is in the result at all meets its conditions.
  const conditionsOf = (cover: Cover): Sql => allOf(covers.length === 1 ? [] : cover.conditions);
  const has: Has = (array, test) =>
    anyOf(covers.map((cover) => allOf([overlaps(array, cover.folders, test), conditionsOf(cover)])));
  const isCoveredAnd = (test: FolderTest): Sql =>
    anyOf(
      covers.map((cover) => allOf([sql`f.id = ANY(${idsOf(cover.folders.filter(test))}::int[])`, conditionsOf(cover)])),
    );
  const isCovered = isCoveredAnd(() => true);
  const coveredFolders = sql`FROM projection.folder f WHERE f.id = ANY(m.folder_ids) AND ${isCovered}`;
  const ofAccount = (field: 'name' | 'messageKind'): Sql => {
    const cases = accounts.map((account) => sql`WHEN m.account_id = ${account.id} THEN ${account[field]}::text`);
    return sql`CASE ${joinSql(cases, ' ')} WHEN false THEN '' END`;
  };

  const wholeFolders = covers.flatMap(({ folders, conditions }) => (conditions.length === 0 ? folders : []));
  // A thread depends on every mail that links it. Where some are hidden, a mail's own first reference stands in.
  // Mails with the same stand-in have the same `stored_thread_id`, which only lets an index find them and is never shown.
  const partial = accounts.filter((account) => !grant.rules.some((rule) => coversWholeAccount(grant, rule, account)));
  const threadId =
    partial.length === 0
      ? sql`m.thread_id`
      : sql`CASE WHEN m.account_id = ANY(${partial.map(({ id }) => id)}::uuid[]) THEN m.thread_keys[1] ELSE m.thread_id END`;

  const filing = sql`ARRAY(SELECT f.path ${coveredFolders} ORDER BY f.path COLLATE "C") AS folders,
    ${isRead(has)} AS read, ${isOutgoing(has, setting.fromSelf)} AS outgoing`;
  const isShown = allOf([
    sql`m.user_id = ${grant.userId}`,
    ...(hidesSecrets(grant) ? [sql`NOT m.secret`] : []),
    anyOf(covers.map((cover) => cover.holds(lyingIn))),
    ...exceptions.map(({ matches }) => sql`NOT ${matches}`),
  ]);
  const tallies = [...covers, ...exceptions].some(({ needsMessage }) => needsMessage)
    ? sql`SELECT ${filing}, 1 AS messages FROM ${source.rows} m WHERE ${isShown}`
    : sql`SELECT ${filing}, m.messages FROM projection.tally m WHERE ${isShown}`;
  const messages = sql`
    SELECT m.id, m.account_id, ${threadId} AS thread_id, m.date, m.arrival, m.received_at, m.size, m.has_attachments, m.blob, m.people,
      m.name_keys, m.addresses, m.sender, m.subject, m.header_message_id, m.snippet, m.participants, m.attachments, m.parts, ${ofAccount('messageKind')} AS kind,
      m.headers_only, coalesce(m.problem, CASE WHEN m.headers_only THEN 'too_large' END) AS problem,
      ${ofAccount('name')} AS account, ${filing}, ${has(sql`m.flagged_in`)} AS flagged,
      ${has(sql`m.answered_in`)} AS answered, m.secret, m.bulk, m.reply_to, ${copyKeysFor(grant)}, m.thread_id AS stored_thread_id,
      m.folder_ids AS stored_folder_ids, ${setting.verified} AS verified,
      ${otherFlags(isCovered)} AS other_flags, m.bare_line_feeds
    FROM ${source.rows} m WHERE ${isShown}`;
  const placements = (): Sql => {
    const flags = allFlags((array) => has(array, lyingIn), otherFlags(isCoveredAnd(lyingIn)));
    return sql`SELECT m.id, m.received_at, m.date, m.arrival, m.blob, ${flags} AS flags FROM ${source.rows} m WHERE ${isShown}`;
  };

  return { messages, tallies, placements, accounts, wholeFolders };
}

/**
 * The range of stored keys that count as a message's copies. Without `content` access it is all with that envelope, or an
 * app could forge a copy to test its guess at a body.
 */
function copyKeysFor(grant: Grant): Sql {
  if (allows(grant, 'content')) return sql`m.copy_key, m.copy_key AS last_copy_key`;
  const filledWith = (digit: string): Sql =>
    sql`(left(m.copy_key::text, ${ENVELOPE_IN_COPY_KEY}::int) || ${digit.repeat(16)}::text)::uuid`;
  return sql`${filledWith('0')} AS copy_key, ${filledWith('f')} AS last_copy_key`;
}

/** A wide path gives its overlap with the grant. One that names something outside it is refused. */
function accountsInReach(grant: Grant, catalogue: Catalogue, scope: Scope): CatalogueAccount[] {
  const { kind } = scope;
  const reachesItsKind = (rule: Rule): boolean => reachesKind(grant, parseRulePath(rule.path).scope, kind);
  if (kind !== 'all' && hasMergedAccounts(kind) && !grant.rules.some(reachesItsKind))
    throw new Problem('forbidden', `This grant does not reach ${MESSAGE_KINDS[kind].label}.`);
  const reached = catalogue.accounts.filter(
    (account) =>
      (kind === 'all' || kind === account.messageKind) &&
      grant.rules.some((rule) => reachesAccount(grant, rule, account)),
  );
  if (namedAccount(scope) === null) return reached;
  const named = reached.filter(({ name }) => name === scope.account);
  if (named.length > 0) return named;
  // An app gets the same answer whether or not the account exists.
  throw grant.isOwner
    ? new Problem('not_found', 'There is no account of that name. The path "accounts" lists them.')
    : new Problem('forbidden', 'This grant does not reach that account. The path "accounts" lists those that it does.');
}
