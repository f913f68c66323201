import type { Driver } from '#sources/driver';
import { serverIdentity, serverSetup } from '#sources/mail-server';
import { checkSmtp, sendBySmtp } from '#sources/smtp';
import { ImapSession } from './imap-session.ts';
import { ImapSource } from './imap-source.ts';
import { tryReading } from './try-reading.ts';
import { UidMirror } from './uid-mirror.ts';

export const imapDriver: Driver = {
  kind: 'imap',
  description: 'IMAP: every folder, kept in step',
  messageKind: 'mail',
  capabilities: { fetches: true, mirrors: true, imports: false },
  setup: serverSetup('imap', async (login, settings) => (await ImapSession.connect(login, settings)).logout()),
  identity: serverIdentity,
  onMailboxChanged: (mirror) => new UidMirror(mirror).distrustCheckpoints(),
  open: (context) => new ImapSource(context),
  tryReading,
  send: sendBySmtp,
  checkSending: checkSmtp,
};
