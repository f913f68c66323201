export {
  AccessControl,
  Attempt,
  budgetKeyFor,
  currentCaller,
  type Credential,
  type Urgency,
} from './access-control.ts';
export { AccessWatcher } from './access-watcher.ts';
export {
  Audit,
  AUDIT_ENTRY,
  DAY_OF_ACTIVITY,
  writeAudit,
  type AuditAction,
  type AuditEntry,
  type AuditView,
  type DayOfActivity,
} from './audit.ts';
export { Authenticator, GRANT_IS_VALID, unauthorized, type Caller } from './authenticator.ts';
export { Admission } from './budget/admission.ts';
export { AnonymousConnections } from './budget/anonymous-connections.ts';
export { Budgets } from './budget/budgets.ts';
export { RateLimiter, Throttle } from './budget/rate-limits.ts';
export {
  GRANT_VIEW,
  NARROWING,
  NEW_GRANT,
  PREVIEWED,
  REVOKE_QUERY,
  RULE,
  type GrantView,
  type Narrowing,
  type NewGrant,
} from './grants/grant-schemas.ts';
export { Grants, publicTerms } from './grants/grants.ts';
export { PREVIEW, previewOf, type Preview } from './grants/preview.ts';
export * from './second-factor/schemas.ts';
export { SecondFactors } from './second-factor/second-factors.ts';
export { offerTotp } from './second-factor/totp.ts';
export { removeExpired } from './upkeep.ts';
export {
  SESSION_SECONDS,
  SESSION_VIEW,
  TOKEN_VIEW,
  UserTokens,
  type SessionView,
  type TokenView,
} from './users/user-tokens.ts';
export { PASSWORD, USER_NAME, USER_VIEW, Users, type UserView } from './users/users.ts';
