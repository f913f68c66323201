/** A place in S3-compatible storage. */
export interface BucketAddress {
  /** The bucket's own URL, without the login. */
  url: string;
  /** What every object's name starts with: empty, or ending in a slash. */
  prefix: string;
  accessKeyId: string;
  secretAccessKey: string;
  region: string | undefined;
}

export const BUCKET_URL_FORM =
  'https://<access key>:<secret, percent-encoded>@<host>/<bucket>[/<prefix>][?region=<name>]';

/** As against a folder's path. A mistyped URL counts too, since a folder must not be named after its secret. */
export const isUrl = (text: string): boolean => text.includes(':/') || (text.includes(':') && text.includes('@'));

/** Undefined for whatever does not have that form. */
export function parseBucketUrl(text: string): BucketAddress | undefined {
  try {
    const { protocol, origin, username, password, pathname, searchParams, hash } = new URL(text);
    const [bucket, ...folders] = pathname.split('/').filter(Boolean);
    const isValid =
      /^https?:$/.test(protocol) &&
      /^[\w./-]+$/.test(pathname) &&
      [...searchParams].every(([name, value]) => name === 'region' && /^[\w-]+$/.test(value));
    if (!isValid || !bucket || !username || !password || hash) return undefined;
    return {
      url: `${origin}/${bucket}`,
      prefix: folders.map((folder) => `${folder}/`).join(''),
      accessKeyId: decodeURIComponent(username),
      secretAccessKey: decodeURIComponent(password),
      region: searchParams.get('region') ?? undefined,
    };
  } catch {
    return undefined;
  }
}
