import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { generateIdentity, identityToRecipient } from 'age-encryption';
import { Secrets } from '#platform/database';
import { decrypted, encrypterFor, identitiesIn, identityOf } from './encryption.ts';

const secrets = new Secrets('one key');
const own = [identityOf(secrets)];
const plain = randomBytes(200_000);

const encrypt = async (recipients = []) => buffer(await (await encrypterFor(secrets, recipients))([plain]));
const decrypt = (bytes, identities = own) => buffer(decrypted(bytes, identities));

it("opens with the secret key or a recipient's key, and with no other", async () => {
  const identity = await generateIdentity();
  const sealed = await encrypt([await identityToRecipient(identity)]);

  for (const identities of [own, identitiesIn(`# created: today\r\n${identity}\r\n`)]) {
    expect((await decrypt([sealed], identities)).equals(plain)).toBe(true);
  }
  for (const identities of [[], [identityOf(new Secrets('another'))]]) {
    await expect(decrypt([sealed], identities)).rejects.toThrow('no key at hand opens it');
  }
  await expect(decrypt([sealed], [identity.slice(0, -1)])).rejects.toThrow(
    /^The identity file has a key that is not whole.$/,
  );
});

it('derives the identity that earlier backups were encrypted to', () => {
  expect(own).toEqual(['AGE-SECRET-KEY-1HRDVLS9AE6Y8RSFGAGQCGQHGHLNQ49KYMWRX02DQEYW6JDJP32ZQE0ASJP']);
});

it('passes on what is not encrypted', async () => {
  expect((await decrypt([plain])).equals(plain)).toBe(true);
});

it('calls a changed, cut or endless file damaged, but not one whose disk fails', async () => {
  const sealed = await encrypt();
  const changed = Buffer.from(sealed).fill(0, 1000, 1020);
  function* endless() {
    yield sealed.subarray(0, 30);
    for (;;) yield Buffer.alloc(100_000, 'a');
  }
  function* failing() {
    yield sealed.subarray(0, 150_000);
    throw Object.assign(new Error('EIO'), { syscall: 'read' });
  }

  for (const bytes of [[changed], [sealed.subarray(0, -1)], [sealed.subarray(0, 40)], endless()]) {
    await expect(decrypt(bytes)).rejects.toThrow('damaged or cut off');
  }
  await expect(decrypt(failing())).rejects.toThrow('EIO');
});

it('names a recipient that is not whole', async () => {
  await expect(encrypterFor(secrets, ['age1abc'])).rejects.toThrow('POSTERN_BACKUP_RECIPIENTS: age1abc is not');
});
