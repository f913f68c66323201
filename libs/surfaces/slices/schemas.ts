import { z } from 'zod';
import { FILTER_QUERY } from '#provider';
import { PERIODS } from './periods.ts';

export const SLICE_MODE = z.enum(['shortcut', 'small', 'large']);

/** A slice chooses its own columns, order and length. */
export const SLICE_QUERY = FILTER_QUERY.extend({
  mode: SLICE_MODE.optional().describe('No rows, three, or ten and a grid: `large`.'),
  period: z
    .enum(PERIODS)
    .optional()
    .describe('In the place of `since` and `until`. It moves on with the calendar of `tz`, else UTC.'),
});

export type SliceQuery = z.output<typeof SLICE_QUERY>;

const actions = z.array(
  z.object({
    type: z.enum(['open', 'toggle', 'input']),
    label: z.string(),
    url: z.string().optional().describe('For `open`.'),
    checked: z.boolean().optional().describe('For `toggle`.'),
    field: z.string().optional().describe("For `input`: the field of the request's body that takes what was typed."),
    request: z
      .object({ method: z.enum(['PATCH', 'POST']), path: z.string(), body: z.record(z.string(), z.unknown()) })
      .optional()
      .describe('For `toggle` and `input`: a write on a content path.'),
  }),
);
const cell = z.object({ title: z.string(), subtitle: z.string(), uri: z.string() });

export const SLICE_LISTING = z.object({ uri: z.string(), kind: z.string(), title: z.string() });

export const SLICE = z.union([
  SLICE_LISTING.omit({ title: true }).extend({
    state: z.string(),
    loading: z.boolean(),
    header: z.object({ title: z.string(), subtitle: z.string(), summary: z.string() }),
    rows: z.array(cell.extend({ date: z.iso.datetime().nullable(), unread: z.boolean().optional(), actions })),
    count: z.int().optional(),
    grid: z.object({ title: z.string(), cells: z.array(cell) }).optional(),
    range: z.object({ label: z.string(), value: z.int(), max: z.int() }).optional(),
    more: z.object({ label: z.string(), url: z.string() }).optional(),
    actions,
    speech: z.string(),
  }),
  z.object({ uri: z.string(), permission: z.object({ url: z.string(), scope: z.string() }) }),
]);
