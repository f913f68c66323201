// Invented backups. A message is `{box, address, name, text, date, sentAt, read}`, and `box` is Android's number.
// An MMS has `parts: [{type, name, text, content}]`, and may have `subject`, `from`, `to` and `kind` (its m_type).
import { zipOf } from './file-sources.js';

export const NOON = Date.UTC(2026, 0, 15, 12);
export const OWNER = '+12025550100';
export const ADA = '+12025550143';
export const BEN = '+12025550178';

export function sms(fields = {}) {
  return { box: 1, address: ADA, text: 'Lunch at noon?', date: NOON + 1620, sentAt: NOON, read: true, ...fields };
}

export function mms({ text = 'Look', files = [], ...fields } = {}) {
  const parts = [{ type: 'application/smil', text: '<smil/>' }, { type: 'text/plain', text }, ...files];
  const parties = fields.box === 2 ? { from: 'insert-address-token', to: [ADA] } : { from: ADA, to: [OWNER] };
  return { box: 1, address: ADA, date: NOON + 2000, sentAt: NOON, read: true, parts, ...parties, ...fields };
}

export const XML_START = `<?xml version='1.0' encoding='UTF-8' standalone='yes' ?>\n<!--An invented backup-->\n<smses count="1">\n`;
export const XML_END = '</smses>\n';

const ENTITIES = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
const escape = (text) =>
  text.replace(/[&<>"\t\n\r\ud800-\udfff]/g, (unit) => ENTITIES[unit] ?? `&#${unit.charCodeAt(0)};`);
const attributes = (columns) =>
  Object.entries(columns)
    .map(([name, value]) => ` ${name}="${name === 'data' ? value : escape(String(value ?? 'null'))}"`)
    .join('');
const seconds = (time) => Math.floor(time / 1000);

function smsColumns({ box, address, text, date, sentAt, read }) {
  const unread = { protocol: 0, toa: null, sc_toa: null, service_center: '+12025550199', status: -1, locked: 0 };
  return { address, date, type: box, subject: null, body: text, read: Number(read), date_sent: sentAt, ...unread };
}

function mmsColumns({ box, date, sentAt, read, subject, kind = box === 2 ? 128 : 132 }) {
  return { date, msg_box: box, date_sent: seconds(sentAt), read: Number(read), sub: subject, m_type: kind, m_id: null };
}

export function xmlRecord(message) {
  const added = { readable_date: 'Jan 15, 2026 12:00:01 PM', contact_name: message.name ?? '(Unknown)' };
  if (!message.parts) return `  <sms${attributes({ ...smsColumns(message), ...added })} />\n`;
  const { address, from, to, parts } = message;
  const part = ({ type, name, text, content }, seq) =>
    `      <part${attributes({ seq, ct: type, name, chset: 106, text, ...(content && { data: content.toString('base64') }) })} />\n`;
  const addr = (type) => (each) => `      <addr${attributes({ address: each, type, charset: 106 })} />\n`;
  const addrs = [...(from ? [from] : []).map(addr(137)), ...to.map(addr(151))];
  return [
    `  <mms${attributes({ ...mmsColumns(message), address, ...added })}>\n`,
    `    <parts>\n${parts.map(part).join('')}    </parts>\n`,
    addrs.length > 0 ? `    <addrs>\n${addrs.join('')}    </addrs>\n` : '',
    '  </mms>\n',
  ].join('');
}

export const xmlBackup = (messages) => Buffer.from(XML_START + messages.map(xmlRecord).join('') + XML_END);

export const partFile = (record, part) => `PART_${record}_${part}`;

/** A record of SMS Import / Export, in which every scalar is a string. */
export function exportRecord(message, index, version) {
  const own = (key) => (version === 2 ? `__${key}` : key);
  const strings = (columns) =>
    Object.fromEntries(
      Object.entries(columns).flatMap(([key, value]) => ((value ?? null) === null ? [] : [[key, String(value)]])),
    );
  const named = (address) => ({ [own('display_name')]: address === message.address ? message.name : null });
  if (!message.parts) return strings({ _id: index, ...smsColumns(message), ...named(message.address) });

  const party = (address, type) => strings({ address, type, ...named(address) });
  const part = ({ type, name, text, content }, seq) =>
    strings({
      ...{ seq, ct: type, name, text },
      _data: content && `/data/user_de/0/com.android.providers.telephony/app_parts/${partFile(index, seq)}`,
      binary_data: version === 1 ? content?.toString('base64').replace(/.{76}/g, '$&\n') : null,
    });
  return {
    ...strings({ _id: index, ...mmsColumns(message), date: seconds(message.date) }),
    ...(message.from && { [own('sender_address')]: party(message.from, 137) }),
    [own('recipient_addresses')]: message.to.map((address) => party(address, 151)),
    [own('parts')]: message.parts.map(part),
  };
}

export function exportV1(messages) {
  const records = messages.map((message, index) => exportRecord(message, index, 1));
  return Buffer.from(JSON.stringify(records, null, 2).replaceAll('/', '\\/'));
}

export const exportLine = (message, index) => `${JSON.stringify(exportRecord(message, index, 2))}\n`;
export const exportLines = (messages) => Buffer.from(messages.map(exportLine).join(''));

export function exportV2(messages, options) {
  const files = messages.flatMap(({ parts = [] }, index) =>
    parts.flatMap(({ content }, seq) => (content ? [[`data/${partFile(index, seq)}`, content]] : [])),
  );
  return zipOf({ 'messages.ndjson': exportLines(messages), ...Object.fromEntries(files) }, options);
}
