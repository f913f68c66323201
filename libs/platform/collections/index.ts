export { distinct, groupBy } from './lists.ts';
export { Memo } from './memo.ts';
export { inPieces } from './pieces.ts';
