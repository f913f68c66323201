import type { Driver } from '#sources/driver';
import { serverIdentity, serverSetup } from '#sources/mail-server';
import { checkSmtp, sendBySmtp } from '#sources/smtp';
import { connectPop3 } from './connect.ts';
import { Pop3Source } from './pop3-source.ts';
import { tryReading } from './try-reading.ts';

export const pop3Driver: Driver = {
  kind: 'pop3',
  description: 'POP3: only the inbox',
  messageKind: 'mail',
  capabilities: { fetches: true, mirrors: false, imports: false },
  setup: serverSetup('pop3', async (login, settings) => (await connectPop3(login, settings)).quit()),
  identity: serverIdentity,
  open: (context) => new Pop3Source(context),
  tryReading,
  send: sendBySmtp,
  checkSending: checkSmtp,
};
