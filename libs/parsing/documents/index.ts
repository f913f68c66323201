export { DOCUMENT_LIMITS, type DocumentFile, type DocumentProblem, type DocumentText } from './document.ts';
export { decodeText } from './encoding.ts';
export { isIndexed } from './formats.ts';
export { readDocument } from './read-document.ts';
export { wordsOfDocuments } from './words.ts';
