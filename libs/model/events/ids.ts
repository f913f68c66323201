import { hash } from 'node:crypto';

/**
 * A UUID (RFC 9562 §5.8) that depends only on its inputs, so it survives moves and rebuilds.
 * Callers never see an account's id, so they cannot use one of these to test a guess at the content.
 */
export function derivedId(
  accountId: string,
  kind: 'message' | 'thread' | 'copy' | 'search' | 'mailbox',
  key: string,
): string {
  const hex = hash('sha256', `${accountId}\n${kind}\n${key}`);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}

/** The id of a message that its source names. */
export function sourcedMessageId(accountId: string, sourceId: string): string {
  return derivedId(accountId, 'message', `key ${sourceId}`);
}

/** This many characters at the start of a copy key follow from a mail's envelope, and the rest from its content. */
export const ENVELOPE_IN_COPY_KEY = 19;
