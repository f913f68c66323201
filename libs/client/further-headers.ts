type Header = Record<'name' | 'value', string>;

/** Whoever approves a mail is shown these in other ways, or they say nothing. */
const USUAL =
  /^(from|to|cc|reply-to|subject|date|message-id|in-reply-to|references|mime-version|content-(type|transfer-encoding))$/i;

/** The other headers of a mail that is yet to go out. An app can carry anything out in them. */
export function furtherHeaders(headers: readonly Header[] | Record<string, string> = []): Header[] {
  const listed = Array.isArray(headers)
    ? (headers as readonly Header[])
    : Object.entries(headers as Record<string, string>).map(([name, value]) => ({ name, value }));
  return listed.filter(({ name }) => !USUAL.test(name));
}
