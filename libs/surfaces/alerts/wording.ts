/** An alert's words are fixed, but for a name. A server's own words could tell of a folder or a mail. */
import type { Alert, AlertNews } from './schemas.ts';

/** A row of the table `alert`. */
export interface StoredAlert extends Pick<Alert, 'id' | 'kind' | 'cause'> {
  userId: string;
  subjectId: string;
  name: string | null;
  since: Date;
}

const WHY_STOPPED: Partial<Record<string, string>> = {
  login_password: 'Its server refuses the password.',
  login_signin: 'It must sign in again.',
  login_certificate: "Its server's certificate is not trusted.",
  throttled: 'Its server is throttling it.',
  incomplete: 'Its server withholds some mail.',
  no_worker: 'No worker is running.',
  parked: 'Postern cannot apply its changes.',
  internal: 'Postern cannot store its messages.',
  refused: 'Postern refused its last request.',
  silent: 'It has not been heard from for a long time.',
};
const COMMANDS: Partial<Record<string, string>> = { mail: 'A mail', sms: 'An SMS', unknown: 'A message or a change' };

export function alertOf({ id, kind, cause, subjectId, name, since }: StoredAlert): Alert {
  const quoted = `"${name?.replace(/[\p{Cc}\p{Cf}]+/gu, ' ')}"`;
  const why = WHY_STOPPED[cause] ?? 'Its server cannot be reached.';
  const command = `${COMMANDS[cause] ?? 'A change'}${name === null ? '' : ` of the app ${quoted}`}`;
  const parts: Record<Alert['kind'], [subject: string | null, text: string, page: string]> = {
    account: [
      name,
      `The account ${quoted} is not syncing. ${why}`,
      `/sources/account?name=${encodeURIComponent(name ?? '')}`,
    ],
    phone: [subjectId, `Messages from the phone ${quoted} may be missing. ${why}`, `/sources/phones/${subjectId}`],
    approval: [subjectId, `${command} awaits your approval.`, '/approvals'],
    command: [subjectId, `${command} ${cause === 'unknown' ? 'may not have gone through' : 'has failed'}.`, '/outbox'],
    backup: [null, 'The last backup failed. The log has the cause, or else what "postern backup" printed.', '/admin'],
  };
  const [subject, text, page] = parts[kind];
  return { id, kind, subject, cause, text, page, since: since.toISOString() };
}

export function textOf({ state, text, page }: AlertNews, site: string): string {
  return state === 'raised' ? `${text}\n${site}${page}` : `Ended: ${text}`;
}
