import { startMailServer } from '../../../test/support/mail-server-harness.js';
import { startPop3Dovecot } from '../../../test/support/pop3-dovecot.js';

export const kind = 'pop3';
export const start = () => startMailServer(startPop3Dovecot, (dovecot) => dovecot.pop3Port);
