import { hash } from 'node:crypto';
import type { Grant } from '#model/grants';
import type { Secrets } from '#platform/database';
import { Problem } from '#platform/problems';
import type { ContentPath } from './path.ts';
import { FILTERS_OF_0_1_0, LATER_FILTERS, SELECTION_PARAMETERS, type ContentQuery } from './query/query.ts';
import type { Border } from './search/ranking.ts';

/** A place in a user's changes: after the one with this number, in the tables of one rebuild. */
export interface FeedPosition {
  generation: string;
  number: number;
}

export function needsResync(): Problem {
  return new Problem('resync', 'The changes since this state cannot be told. Query afresh, and go on from its state.');
}

export interface Cursor {
  place: string[];
  /** The first page's state. */
  state: string;
  /** In the order of relevance: the first page's. */
  border?: Border;
}

/** States and cursors are sealed for their grant. A state's length is fixed, so not even that counts hidden mail. */
export class Tokens {
  constructor(private readonly secrets: Secrets) {}

  sealState(grant: Grant, { generation, number }: FeedPosition): string {
    const plain = Buffer.alloc(26);
    plain.write(generation.replaceAll('-', ''), 'hex');
    plain.writeUIntBE(number, 16, 6);
    plain.writeUInt32BE(grant.revision, 22);
    return this.secrets.seal(`state ${grant.id}`, plain).toString('base64url');
  }

  openState(grant: Grant, sealed: string): FeedPosition {
    const plain = this.secrets.open(`state ${grant.id}`, Buffer.from(sealed, 'base64url'));
    if (!plain)
      throw new Problem(
        'invalid_state',
        'since: it is not a state that was given to this grant. Take one from a query.',
      );
    if (plain.readUInt32BE(22) !== grant.revision) throw needsResync();
    const generation = plain.toString('hex', 0, 16).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
    return { generation, number: plain.readUIntBE(16, 6) };
  }

  sealCursor(grant: Grant, path: ContentPath, query: ContentQuery, cursor: Cursor): string {
    return this.secrets
      .seal(cursorContext(grant, path, query), Buffer.from(JSON.stringify(cursor)))
      .toString('base64url');
  }

  openCursor(grant: Grant, path: ContentPath, query: ContentQuery, sealed: string): Cursor {
    const plain = this.secrets.open(cursorContext(grant, path, query), Buffer.from(sealed, 'base64url'));
    if (plain) return JSON.parse(plain.toString()) as Cursor;
    throw new Problem(
      'invalid_cursor',
      'cursor: it is not the "next" of this grant for this path, filters and sort. Keep those the same on every page.',
    );
  }
}

/** A parameter that came later counts only where it is given, so that a cursor outlives an upgrade. */
function cursorContext(grant: Grant, path: ContentPath, query: ContentQuery): string {
  const shaping = [...FILTERS_OF_0_1_0, ...SELECTION_PARAMETERS, 'sort' as const].map((parameter) => query[parameter]);
  const later = [...LATER_FILTERS, 'group' as const].flatMap((name) => (query[name] ? [[name, query[name]]] : []));
  return `cursor ${grant.id} ${hash('sha256', JSON.stringify([path, shaping, ...later]))}`;
}
