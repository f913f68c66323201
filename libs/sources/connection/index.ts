export {
  ConnectionFailure,
  PASSING_CODES,
  Refusal,
  freshTokenRefused,
  ServerBusy,
  Throttled,
  TRY_GRAPH,
  UntrustedCertificate,
  withoutSecrets,
  type FailedLogin,
} from './failures.ts';
export type { MailLogin, SessionLimits } from './login.ts';
export { networkFailure } from './network-failure.ts';
export { assertPinned } from './pinned-certificate.ts';
