/** The console is compiled for a browser, without the server's code. These hold its types to the schemas. */
import type {
  AUDIT_ENTRY,
  DAY_OF_ACTIVITY,
  GRANT_VIEW,
  PREVIEW,
  SECOND_FACTOR_VIEW,
  SESSION_VIEW,
  TOKEN_VIEW,
  USER_VIEW,
} from '#access';
import type { REQUEST_VIEW } from '#access/oauth';
import type { Alert, AlertTarget } from '#client';
import type { COMMAND_VIEW } from '#commands';
import type { ACCOUNT_VIEW } from '#sources/accounts';
import type { Discovery } from '#sources/discovery';
import type { DRIVER_VIEW } from '#sources/driver';
import type { IMPORT_VIEW } from '#sources/imports';
import type { LIKELY_MERGE, PEOPLE_IMPORT } from '#sources/people';
import type { DEVICE_VIEW, PAIRED_DEVICE } from '#sources/phones';
import type { ALERT, ALERT_TARGET } from '#surfaces/alerts';
import type { VOCABULARY } from '#surfaces/phrases';
import type { WEBHOOK_VIEW } from '#surfaces/webhooks';
import type * as Console from '../../apps/console/api/types.ts';
import type { DISCOVERY } from '../../apps/gateway/accounts/providers.controller.ts';
import type { MAIL_PORTS } from '../../apps/gateway/mail-ports/mail-ports.ts';
import type { STATUS } from '../../apps/gateway/operations/operations.ts';
import type { STATISTICS } from '../../apps/gateway/operations/statistics.ts';
import type { WORKER_VIEW } from '../../apps/gateway/operations/workers.ts';
import type { SESSION } from '../../apps/gateway/users/session.controller.ts';
import type { Expect, Fits, Of, Reads, Same } from './drift.ts';

export type Users = [
  Expect<Reads<Console.User, Of<typeof USER_VIEW>>>,
  // Only a caller with a bearer token has no CSRF token, and the console has a cookie.
  Expect<Reads<Console.Session, Of<typeof SESSION> & { csrfToken: string }>>,
  Expect<Reads<Console.OpenSession, Of<typeof SESSION_VIEW>>>,
  Expect<Reads<Console.SecondFactors, Of<typeof SECOND_FACTOR_VIEW>>>,
  Expect<Same<Alert, Of<typeof ALERT>>>,
  Expect<Same<AlertTarget, Of<typeof ALERT_TARGET>>>,
  Expect<Reads<Console.Token, Of<typeof TOKEN_VIEW>>>,
];

export type Sources = [
  Expect<Reads<Console.Account, Of<typeof ACCOUNT_VIEW>>>,
  Expect<Reads<Console.SourceKind, Of<typeof DRIVER_VIEW>>>,
  Expect<Reads<Console.Device, Of<typeof DEVICE_VIEW>>>,
  Expect<Reads<Console.PairedDevice, Of<typeof PAIRED_DEVICE>>>,
  Expect<Reads<Console.Import, Of<typeof IMPORT_VIEW>>>,
  Expect<Reads<Console.LikelyMerge, Of<typeof LIKELY_MERGE>>>,
  Expect<Reads<Console.PeopleImport, Of<typeof PEOPLE_IMPORT>>>,
  Expect<Reads<Console.Send, Of<typeof COMMAND_VIEW>>>,
  // The schema leaves `tls` open, and the route's own type lists its values.
  Expect<Reads<Console.Discovery, Discovery>>,
  Expect<Fits<Discovery, Of<typeof DISCOVERY>>>,
];

export type Apps = [
  Expect<Reads<Console.Grant, Of<typeof GRANT_VIEW>>>,
  Expect<Same<Console.Access, Of<typeof GRANT_VIEW>['access']>>,
  Expect<Same<Console.Action[], Of<typeof GRANT_VIEW>['actions']>>,
  Expect<Reads<Console.AccessRequest, Of<typeof REQUEST_VIEW>>>,
  Expect<Reads<Console.Preview, Of<typeof PREVIEW>>>,
  Expect<Reads<Console.AuditEntry, Of<typeof AUDIT_ENTRY>>>,
  Expect<Reads<Console.DayOfActivity, Of<typeof DAY_OF_ACTIVITY>>>,
  Expect<Reads<Console.MailPorts, Of<typeof MAIL_PORTS>>>,
  Expect<Reads<Console.Webhook, Of<typeof WEBHOOK_VIEW>>>,
  Expect<Reads<Console.Vocabulary, Of<typeof VOCABULARY>>>,
];

export type Administration = [
  Expect<Reads<Console.Status, Of<typeof STATUS>>>,
  Expect<Reads<Console.Statistics, Of<typeof STATISTICS>>>,
  Expect<Reads<Console.Worker, Of<typeof WORKER_VIEW>>>,
];
