/** What `Account.connection` holds. */
export interface GraphConnection {
  signIn: 'microsoft';
  /** Who signed in. */
  user: string;
  /** A shared mailbox's address. Null for the user's own. */
  mailbox: string | null;
  sends: boolean;
}

export function graphConnectionOf({ connection }: { connection: unknown }): GraphConnection {
  return connection as GraphConnection;
}
