import { Problem } from '#platform/problems';
import { presetForSignIn, scopesFor, type Preset } from '#sources/discovery';
import type { SignInSetup } from '#sources/driver';
import type { ServerConnection } from '#sources/logins';

export function serverSignIn(protocol: 'imap' | 'pop3'): SignInSetup {
  return {
    providers: ['google', 'microsoft'],
    scopes({ provider, send, mailbox }) {
      if (mailbox !== undefined) throw new Problem('invalid_request', 'mailbox: only the kind "graph" takes it.');
      return scopesFor(provider, send ? [protocol, 'smtp'] : [protocol]);
    },
    connection({ provider, send, port, smtpPort }, user, settings) {
      const preset = presetForSignIn(provider, user);
      const serverOf = (server: Preset['pop3'], givenPort?: number): Preset['imap'] => {
        if (!server) throw new Error(`The preset for ${provider} lacks this server.`);
        return {
          host: settings[`${provider}MailHost`] ?? server.host,
          port: givenPort ?? server.port,
          tls: server.tls,
        };
      };
      const smtp = send ? serverOf(preset.smtp, smtpPort) : null;
      return { ...serverOf(preset[protocol], port), user, smtp, signIn: provider } satisfies ServerConnection;
    },
  };
}
