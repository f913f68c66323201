import { Problem } from '#platform/problems';
import type { Driver, SignInSetup } from '#sources/driver';
import { graphConnectionOf, type GraphConnection } from './connection.ts';
import { GraphSource } from './graph-source.ts';
import { checkSending, send } from './send.ts';
import { checkLogin, tryReading } from './try-reading.ts';

const signIn: SignInSetup = {
  providers: ['microsoft'],
  scopes({ send: sends, mailbox, port, smtpPort }) {
    if (port !== undefined || smtpPort !== undefined)
      throw new Problem('invalid_request', 'port: an account of the kind "graph" has no ports to set.');
    return ['Mail.ReadWrite', ...(sends ? ['Mail.Send'] : [])].map((scope) => (mailbox ? `${scope}.Shared` : scope));
  },
  connection: ({ send: sends, mailbox = null }, user): GraphConnection => ({
    signIn: 'microsoft',
    user,
    mailbox,
    sends,
  }),
};

export const graphDriver: Driver = {
  kind: 'graph',
  description: 'Microsoft Graph: Microsoft 365, also where IMAP or SMTP is switched off',
  messageKind: 'mail',
  capabilities: { fetches: true, mirrors: true, imports: false },
  setup: { signIn, checkLogin },
  identity(account) {
    const { user, mailbox } = graphConnectionOf(account);
    const owner = mailbox ?? user;
    return { server: 'graph', user: owner.toLowerCase(), addresses: [account.address ?? owner, owner] };
  },
  open: (context) => new GraphSource(context),
  tryReading,
  send,
  checkSending,
};
