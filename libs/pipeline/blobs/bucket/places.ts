import { BYTES, column, HEX_BYTES, INTEGER, selectRows, sql, UUID, type Sql } from '#platform/database';
import type { PlacedChunk } from '../chunk-table.ts';

/** The columns of `blob_chunk` that say where in the bucket a chunk lies. */
export const PLACE_COLUMNS = sql`pack_id, pack_offset, pack_length, seal`;

/** A query for `hash`, `number` and those. */
export function selectPlaces(chunks: readonly PlacedChunk[]): Sql {
  return selectRows(chunks, {
    hash: column(HEX_BYTES, ({ hash }) => hash),
    number: column(INTEGER, ({ number }) => number),
    pack_id: column(UUID, ({ packId }) => packId),
    pack_offset: column(INTEGER, ({ offset }) => offset),
    pack_length: column(INTEGER, ({ length }) => length),
    seal: column(BYTES, ({ seal }) => seal),
  });
}
