export { consoleUrl, uriOfConsoleUrl } from './console-urls.ts';
export { calendarPeriod, PERIODS, type Period } from './periods.ts';
export { SLICE, SLICE_LISTING, SLICE_MODE, SLICE_QUERY, type SliceQuery } from './schemas.ts';
export { Slices, type BoundSlice } from './slices.ts';
export { listed, plain, spoken } from './wording.ts';
