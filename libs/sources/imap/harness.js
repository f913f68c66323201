import { Cyrus } from '../../../test/support/cyrus.js';
import { Dovecot } from '../../../test/support/dovecot.js';
import { startMailServer } from '../../../test/support/mail-server-harness.js';

export const kind = 'imap';
export const start = () => startMailServer(() => Dovecot.start());
export const otherServers = { Cyrus: () => startMailServer(() => Cyrus.start()) };
