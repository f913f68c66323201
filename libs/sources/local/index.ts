export { INBOX, localFolderNamed, SENT, type LocalMessage } from './local-mailbox.ts';
export { LocalSource } from './local-source.ts';
