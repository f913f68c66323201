// One line for each source.
export { archiveDriver } from '#sources/files';
export { graphDriver } from '#sources/graph';
export { imapDriver } from '#sources/imap';
export { phoneDriver } from '#sources/phones';
export { pop3Driver } from '#sources/pop3';
