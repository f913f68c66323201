let made = 0;

/** An invented mail. A field that is null is left out, and `headers` adds others. */
export function mail({ text = 'Hello.', headers = {}, ...fields } = {}) {
  const {
    from = 'Sample Sender <sender@example.org>',
    to = 'reader@example.com',
    subject = `Mail ${made}`,
    date = new Date(Date.UTC(2024, 0, 1, 0, made)),
    messageId = `<${made}@example.org>`,
    cc,
    bcc,
  } = fields;
  made++;
  const all = {
    From: from,
    To: to,
    Cc: cc,
    Bcc: bcc,
    Subject: subject,
    Date: date instanceof Date ? date.toUTCString() : date,
    'Message-ID': messageId,
    'Content-Type': 'text/plain; charset=utf-8',
    ...headers,
  };
  const lines = Object.entries(all).flatMap(([name, value]) =>
    typeof value === 'string' ? `${name}: ${value}\r\n` : [],
  );
  return Buffer.concat([Buffer.from(`${lines.join('')}\r\n`), Buffer.from(text), Buffer.from('\r\n')]);
}

/** A multipart mail. Each part is `{type, content, name?, headers?}`. */
export function multipart(parts, { subtype = 'mixed', ...fields } = {}) {
  const written = parts.map(({ type, content, name, headers = [] }) =>
    [
      '--part',
      `Content-Type: ${type}`,
      ...(name ? [`Content-Disposition: attachment; filename="${name}"`] : []),
      ...headers,
      'Content-Transfer-Encoding: base64',
      '',
      Buffer.from(content).toString('base64').replace(/.{76}/g, '$&\r\n'),
    ].join('\r\n'),
  );
  const headers = { 'Content-Type': `multipart/${subtype}; boundary=part`, ...fields.headers };
  return mail({ ...fields, headers, text: `${written.join('\r\n')}\r\n--part--` });
}

/** A delivery report (RFC 3464) that says that a mail did not reach this address. */
export function bounceOf(messageId, address) {
  const text = [
    ...['--r', '', 'It could not be delivered.', '--r', 'Content-Type: message/delivery-status', ''],
    ...['Reporting-MTA: dns; mx.example.org', '', `Final-Recipient: rfc822; ${address}`, 'Action: failed'],
    ...['Status: 5.1.1', 'Diagnostic-Code: smtp; 550 5.1.1', '  No such user', ''],
    ...['--r', 'Content-Type: text/rfc822-headers', '', `Message-ID: ${messageId}`, '', '--r--'],
  ].join('\r\n');
  const headers = { 'Content-Type': 'multipart/report; report-type=delivery-status; boundary=r' };
  return mail({ from: 'mailer-daemon@example.org', subject: 'Undelivered', headers, text });
}

/** Lines whose characters are bytes. */
export const bytesOf = (...lines) => Buffer.from(`${lines.join('\r\n')}\r\n`, 'latin1');
