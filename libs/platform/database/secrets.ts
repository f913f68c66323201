import {
  createCipheriv,
  createDecipheriv,
  createSecretKey,
  hash,
  hkdfSync,
  randomBytes,
  type KeyObject,
} from 'node:crypto';

const FORMAT = 1;
const CIPHER = 'aes-256-gcm';
const SALT_BYTES = 16;
const TAG_BYTES = 16;
/** What stands before the ciphertext of a sealed value. */
export const SEAL_BYTES = 1 + SALT_BYTES + TAG_BYTES;

/** Seals values with one key, mostly the server's. The sealed form is: format byte, salt, tag, ciphertext. */
export class Secrets {
  private readonly secretKey: KeyObject;

  constructor(secretKey: string) {
    this.secretKey = createSecretKey(secretKey, 'utf8');
  }

  /** Tells whether two keys are the same, and nothing more about them. */
  get fingerprint(): Buffer {
    return this.derive(Buffer.alloc(0), 'fingerprint', 16);
  }

  /** A keyed digest of some text, from which nobody without the key can learn or guess it. */
  tag(text: string): string {
    return this.derive(digestOf(text), 'tag', 24).toString('base64url');
  }

  /** A key of 256 bits for another program's use. Whoever has it learns nothing of the server's key. */
  keyFor(purpose: string): Buffer {
    return this.derive(Buffer.alloc(0), `key for ${purpose}`, 32);
  }

  /** `context` names what the value is for and whose it is. It opens under that context alone. */
  seal(context: string, plain: Buffer): Buffer<ArrayBuffer> {
    const salt = randomBytes(SALT_BYTES);
    const cipher = createCipheriv(CIPHER, ...this.keyAndNonce(salt)).setAAD(Buffer.from(context));
    const text = Buffer.concat([cipher.update(plain), cipher.final()]);
    return Buffer.concat([Buffer.of(FORMAT), salt, cipher.getAuthTag(), text]);
  }

  /** Null for anything that was not sealed with this key and context. */
  open(context: string, sealed: Uint8Array): Buffer | null {
    if (sealed[0] !== FORMAT || sealed.length < SEAL_BYTES) return null;
    const decipher = createDecipheriv(CIPHER, ...this.keyAndNonce(sealed.subarray(1, 1 + SALT_BYTES)));
    decipher.setAAD(Buffer.from(context)).setAuthTag(sealed.subarray(1 + SALT_BYTES, SEAL_BYTES));
    try {
      return Buffer.concat([decipher.update(sealed.subarray(SEAL_BYTES)), decipher.final()]);
    } catch {
      return null;
    }
  }

  /** Every answer carries a sealed state: more messages than one GCM key may seal with random nonces. */
  private keyAndNonce(salt: Uint8Array): [Buffer, Buffer] {
    const material = this.derive(salt, 'seal', 44);
    return [material.subarray(0, 32), material.subarray(32)];
  }

  private derive(salt: Uint8Array, purpose: string, bytes: number): Buffer {
    return Buffer.from(hkdfSync('sha256', this.secretKey, salt, `postern ${purpose}`, bytes));
  }
}

/** 256 random bits. The prefix lets people and secret scanners tell what a leaked one is. */
export function newToken(prefix: string): string {
  return `${prefix}_${randomBytes(32).toString('base64url')}`;
}

/** What is stored in a token's place. Tokens are random, so a fast hash is enough. */
export function digestOf(token: string): Buffer<ArrayBuffer> {
  return Buffer.from(hash('sha256', token), 'hex');
}
