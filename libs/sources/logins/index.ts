export {
  connectionOf,
  isSetUpToSend,
  openCredentials,
  sealCredentials,
  type Credentials,
  type ServerConnection,
} from './credentials.ts';
export { Logins, refusingFailures } from './logins.ts';
