/**
 * Backups in the format of age (https://age-encryption.org/v1). Each is encrypted to an identity that follows from the
 * secret key, which a restore needs in any case. That also lets the server verify what it has stored.
 */
import { bech32 } from '@scure/base';
import { inPieces } from '#platform/collections';
import type { Secrets } from '#platform/database';
import { errorMessage, StartupError } from '#platform/problems';
import { pacer } from '#platform/timing';
import { damaged, isFailureToRead } from './archive.ts';

type Bytes = AsyncIterable<Uint8Array>;

const MAGIC = Buffer.from('age-encryption.org/v1\n');
/** The library works on the main thread, on all that it is given at once. */
const PIECE_BYTES = 64 * 1024;
/** The library sets no bound. This leaves room for hundreds of recipients, and for its reading ahead. */
const LONGEST_HEADER_BYTES = 2 * 1024 * 1024;

/** Loaded on use, since most processes never need its curves. */
const age = (): Promise<typeof import('age-encryption')> => import('age-encryption');

export function identityOf(secrets: Secrets): string {
  return bech32.encodeFromBytes('AGE-SECRET-KEY-', secrets.keyFor('backups')).toUpperCase();
}

/** The identities in a file as `age-keygen` writes it. */
export function identitiesIn(text: string): string[] {
  const identities = text.match(/^AGE-SECRET-KEY-[\dA-Z-]+/gm);
  if (!identities) throw new StartupError('The identity file has no line that starts with AGE-SECRET-KEY-.');
  return identities;
}

export async function encrypterFor(
  secrets: Secrets,
  recipients: readonly string[],
): Promise<(bytes: Bytes) => Promise<Bytes>> {
  const { Encrypter, identityToRecipient } = await age();
  const encrypter = new Encrypter();
  encrypter.addRecipient(await identityToRecipient(identityOf(secrets)));
  for (const recipient of recipients) {
    try {
      encrypter.addRecipient(recipient);
    } catch {
      throw new StartupError(`POSTERN_BACKUP_RECIPIENTS: ${recipient} is not a whole public key of age.`);
    }
  }
  return (bytes) => encrypter.encrypt(webStreamOf(inPieces(bytes, PIECE_BYTES)));
}

/** Bytes that are not encrypted pass as they are. It throws if any is changed or missing. */
export async function* decrypted(bytes: Bytes, identities: readonly string[]): Bytes {
  const pieces = inPieces(bytes, PIECE_BYTES)[Symbol.asyncIterator]();
  let isOpen = false;
  try {
    const first = await pieces.next();
    if (first.done) return;
    const isEncrypted = first.value.subarray(0, MAGIC.length).equals(MAGIC);
    async function* all(): Bytes {
      for (let [next, read] = [first, 0]; !next.done; next = await pieces.next()) {
        if (isEncrypted && !isOpen && (read += PIECE_BYTES) > LONGEST_HEADER_BYTES) throw damaged();
        yield next.value;
      }
    }
    const plain = isEncrypted ? await open(all(), identities) : all();
    isOpen = true;
    yield* plain;
  } catch (error) {
    throw isFailureToRead(error) ? error : damaged();
  } finally {
    await pieces.return?.();
  }
}

async function open(bytes: Bytes, identities: readonly string[]): Promise<Bytes> {
  const decrypter = new (await age()).Decrypter();
  try {
    for (const identity of identities) decrypter.addIdentity(identity);
  } catch {
    // The library's own words would quote it.
    throw new StartupError('The identity file has a key that is not whole.');
  }
  return decrypter.decrypt(webStreamOf(bytes)).catch((error: unknown) => {
    if (!errorMessage(error).startsWith('no identity matched')) throw error;
    throw new StartupError(
      'This backup is encrypted, and no key at hand opens it. Set POSTERN_SECRET_KEY to the key that it was taken ' +
        "with, or give a recipient's key with --identity.",
    );
  });
}

function webStreamOf(pieces: Bytes): ReadableStream<Uint8Array> {
  const iterator = pieces[Symbol.asyncIterator]();
  const pace = pacer();
  return new ReadableStream({
    async pull(controller) {
      await pace();
      const next = await iterator.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
  });
}
