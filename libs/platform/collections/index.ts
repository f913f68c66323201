export { distinct, groupBy, inGroups } from './lists.ts';
export { Memo } from './memo.ts';
export { inPieces } from './pieces.ts';
