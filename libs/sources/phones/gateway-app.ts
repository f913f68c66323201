/** What differs between versions of SMS Gateway for Android. */

/** Each event, with the minor version that brought it. The app stores no webhook at all from a list with one that it lacks. */
const WEBHOOK_EVENTS = { 'sms:received': 0, 'sms:data-received': 39, 'mms:downloaded': 56 };
/** What a build from source calls itself, however new it is. */
const UNVERSIONED = '1.0.0';

export function appVersionIn(userAgent = ''): string | null {
  const version = /^me\.capcom\.smsgateway\/v?(\d{1,4}\.\d{1,4}\.\d{1,4})/.exec(userAgent)?.[1];
  return version === undefined || version === UNVERSIONED ? null : version;
}

export function webhookEventsFor(version: string | null): string[] {
  const [major = Infinity, minor = 0] = version?.split('.').map(Number) ?? [];
  return Object.entries(WEBHOOK_EVENTS).flatMap(([event, since]) => (major > 1 || minor >= since ? event : []));
}
