/** What every part of one query has at hand. */
import { allows, type Access, type Grant } from '#model/grants';
import type { AddressBook } from '#model/people';
import { sql, type Sql } from '#platform/database';
import { Problem } from '#platform/problems';
import type { Catalogue } from '../catalogue.ts';
import type { Columns } from './columns.ts';
import { refuseParameters, type ContentQuery } from './query.ts';
import { selectionSql } from './selection.ts';

export interface QueryLimits {
  maxQueryLength: number;
  maxQueryDepth: number;
}

export interface QueryContext {
  grant: Grant;
  catalogue: Catalogue;
  /** All of the owner's, for a grant that sees people. What it shows of them must come through the door. */
  people: AddressBook | undefined;
  query: ContentQuery;
  /** For the texts of `participant` that have been looked up. The rows are the same without it. */
  nameKeys?: ReadonlyMap<string, readonly string[]>;
  limits: QueryLimits;
}

export function demand(grant: Grant, needed: Access, what: string): void {
  if (!allows(grant, needed)) {
    throw new Problem('forbidden', `${what} needs ${needed} access, and this grant has ${grant.access}.`);
  }
}

export function selectionOf({ query, limits }: QueryContext, columns: Columns): Sql {
  if (query.selection === undefined) {
    refuseParameters(query, ['arg'], 'a query without a selection');
    return sql`true`;
  }
  return selectionSql(
    withinLength('selection', query.selection, limits),
    query.arg ?? [],
    columns,
    limits.maxQueryDepth,
  );
}

export function withinLength(parameter: string, text: string, { maxQueryLength }: QueryLimits): string {
  if (text.length <= maxQueryLength) return text;
  throw new Problem('limit_exceeded', `${parameter}: it is longer than the limit of ${maxQueryLength} characters.`);
}
