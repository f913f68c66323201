export { discover, type Discovery } from './discover.ts';
export type { SignInProvider } from './mail-settings.ts';
export { authservOf, filesSentMail, presetForSignIn, type Preset } from './presets.ts';
export { SignInClient, type Tokens } from './sign-in-client.ts';
export { scopesFor } from './sign-in-providers.ts';
export { tokenLogin, type TokenStore } from './token-login.ts';
