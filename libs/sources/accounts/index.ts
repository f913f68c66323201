export { Accounts } from './accounts.ts';
export { eraseAccount } from './erasure.ts';
export { reportBehind, reportSync, requestPass, streamSettingsOf, type SyncReport } from './for-workers.ts';
export {
  ACCOUNT_VIEW,
  accountChangesSchema,
  NEW_SIGN_IN,
  newAccountSchema,
  type AccountChanges,
  type AccountView,
  type NewAccount,
  type NewSignIn,
} from './schemas.ts';
export { SignIns } from './sign-ins.ts';
export { TEST_REPORT, type TestReport } from './test-report.ts';
export { parkedAccounts } from '#pipeline/projections';
