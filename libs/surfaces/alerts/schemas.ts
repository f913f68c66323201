import { z } from 'zod';
import { POST_URL } from '#platform/network';

export const ALERT = z.object({
  id: z.string(),
  kind: z.enum(['account', 'phone', 'approval', 'command', 'backup']),
  subject: z.string().nullable().describe("The account's name, or the id of the phone or the command."),
  cause: z.string().describe('A stable code, such as `login_password`.'),
  text: z.string().describe('What is wrong, and what to do.'),
  page: z.string().describe("The console's page for it, as a path."),
  since: z.iso.datetime(),
});

const format = z.enum(['json', 'text']).describe('`text` suits ntfy.');

export const NEW_ALERT_TARGET = z.strictObject({ url: POST_URL, format: format.default('json') });

export const ALERT_TARGET = z.object({
  id: z.string(),
  url: z.string().nullable().describe("Null if Postern's secret key has been replaced since."),
  format,
  error: z.string().nullable().describe('Why the last attempt failed.'),
  deliveredAt: z.iso.datetime().nullable(),
});

export type Alert = z.output<typeof ALERT>;
export type NewAlertTarget = z.output<typeof NEW_ALERT_TARGET>;
export type AlertTarget = z.output<typeof ALERT_TARGET>;

/** What a target gets. */
export interface AlertNews extends Omit<Alert, 'kind'> {
  kind: Alert['kind'] | 'test';
  state: 'raised' | 'ended';
}
