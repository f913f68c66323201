import { bounceOf } from '../../../test/support/mail.js';
import { deliveryReportOf } from './delivery-report.ts';
import { parseMail } from './parse-mail.ts';

const read = (raw) => deliveryReportOf(parseMail(raw, { maxMimeDepth: 100, maxMimeParts: 5000 }));
const edited = (from, to) => Buffer.from(bounceOf('<sent@x>', 'ann@example.org').toString().replaceAll(from, to));
const REPORT = {
  messageId: '<sent@x>',
  bounces: [{ address: 'ann@example.org', status: '5.1.1', detail: '550 5.1.1 No such user' }],
};

it.each([
  ['as RFC 3464 has it', '', ''],
  ['with bare line feeds', '\r\n', '\n'],
  ['with the whole mail returned', 'text/rfc822-headers', 'message/rfc822'],
  ['for a mail with UTF-8 headers', 'message/delivery-status', 'message/global-delivery-status'],
  ['with the address in brackets', 'rfc822; ann@example.org', 'RFC822;<ann@example.org>'],
  ['with a comment on the status', 'Status: 5.1.1', 'Status: 5.1.1 (bad mailbox)'],
  ['for a forwarded address', 'Final-Recipient:', 'Final-Recipient: rfc822; other@x\r\nOriginal-Recipient:'],
])('reads a report %s', (_name, from, to) => {
  expect(read(edited(from, to))).toEqual(REPORT);
});

it('goes by In-Reply-To where nothing is returned', () => {
  const raw = edited('Message-ID: <sent@x>', 'X: y');

  expect([read(raw), read(Buffer.concat([Buffer.from('In-Reply-To: <sent@x>\r\n'), raw]))]).toEqual([
    undefined,
    REPORT,
  ]);
});

it('takes neither a delay nor a forwarded report for a bounce', () => {
  const forwarded = `Content-Type: message/rfc822\r\n\r\n${edited('', '')}`;

  expect([read(edited('Action: failed', 'Action: delayed')), read(Buffer.from(forwarded))]).toEqual([
    undefined,
    undefined,
  ]);
});
