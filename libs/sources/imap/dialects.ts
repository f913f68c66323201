/** How one provider's servers differ from the standard, as far as reading goes. */
export interface Dialect {
  /** Messages have keys and labels, and all folders but three are views (X-GM-EXT-1). */
  hasLabels?: boolean;
  /** What may be downloaded in a day before the provider locks the account. */
  dailyBytes?: number;
  /** Whether a folder that shows this many messages may be hiding older ones. */
  isWindow?: (messages: number) => boolean;
  estimatesSizes?: boolean;
  /** Its calendar, contacts and the like are listed as if they were mail. */
  listsOtherItems?: boolean;
  breaksQresync?: boolean;
  wantsIdAfterLogin?: boolean;
  /** Set where a user name that is refused may pass as a full address. This completes one whose address is unknown. */
  homeDomain?: string;
  /** What to do when the password is refused. */
  passwordAdvice?: string;
}

export interface ServerIdentity {
  host: string;
  /** Those before the login and those after it. */
  capabilities: ReadonlySet<string>;
  /** The greeting, the answer to ID, and the refusal of the login if there was one. */
  words: string;
}

interface ServerSignature {
  capability?: string;
  words?: RegExp;
  host?: RegExp;
}

const DIALECTS: readonly (readonly [ServerSignature, Dialect])[] = [
  [
    { capability: 'X-GM-EXT-1' },
    {
      hasLabels: true,
      dailyBytes: 2_500_000_000,
      // The choices of its setting "Folder size limits".
      isWindow: (messages) => [1000, 2000, 5000, 10_000].includes(messages),
      passwordAdvice:
        "Gmail does not take the account's own password. Sign in with Google, or turn on 2-step verification and make an app password.",
    },
  ],
  [
    { words: /Microsoft\.?\s?Exchange/i, host: /\.(office365|outlook)\.com$/ },
    {
      estimatesSizes: true,
      listsOtherItems: true,
      passwordAdvice:
        'Microsoft 365 and Outlook.com take no password, not even an app password. Sign in with Microsoft.',
    },
  ],
  [
    { capability: 'XYMHIGHESTMODSEQ', host: /\.(yahoo|aol)\.com$/ },
    {
      // The larger is that of the export hosts. The margin is for a count taken just as mail comes or goes.
      isWindow: (messages) => [10_000, 100_000].some((size) => Math.abs(messages - size) <= size / 100),
      passwordAdvice: "Yahoo and AOL want an app password, which the account's security page makes.",
    },
  ],
  [
    // XAPPLEPUSHSERVICE would not do: several other providers announce it too.
    { capability: 'AUTH=ATOKEN', host: /\.mail\.(me|icloud)\.com$/ },
    {
      breaksQresync: true,
      homeDomain: 'icloud.com',
      passwordAdvice: "iCloud wants an app-specific password, which the Apple Account's security page makes.",
    },
  ],
  [
    { capability: 'X-CM-EXT-1', words: /Coremail/i, host: /\.(163\.com|126\.com|yeah\.net)$/ },
    {
      wantsIdAfterLogin: true,
      passwordAdvice: 'At NetEase, switch IMAP on in the web mail, and use the authorization code that it gives.',
    },
  ],
  [
    { words: /Fastmail|username, password or access token/i, host: /\.(fastmail|messagingengine)\.com$/ },
    { passwordAdvice: 'Fastmail wants an app password with access to mail, and its Basic plan has no IMAP at all.' },
  ],
];

export function dialectOf({ host, capabilities, words }: ServerIdentity): Dialect {
  const fits = (signs: ServerSignature): boolean =>
    [capabilities.has(signs.capability ?? ''), signs.words?.test(words), signs.host?.test(host.toLowerCase())].includes(
      true,
    );
  return DIALECTS.find(([signs]) => fits(signs))?.[1] ?? {};
}
