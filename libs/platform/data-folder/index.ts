export { DataFolder, readLocalAccess, SECRET_KEY_FILE } from './data-folder.ts';
export { DRAFT_SUFFIX, readIfPresent, renameDurably, streamToPrivateFile } from './files.ts';
