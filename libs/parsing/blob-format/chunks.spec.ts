import { createCipheriv, hash } from 'node:crypto';
import fc from 'fast-check';
import { packChunk, unpackBlob, unpackChunk, unpackHead } from './chunks.ts';
import { DECODED } from './decoded-chunk.ts';
import { DamagedBlob, unpackVerified } from './verify.ts';

const noise = (size) => createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(size));
const inLines = (bytes, width = 76, lineBreak = '\r\n') =>
  bytes.toString('base64').replace(new RegExp(`.{1,${width}}`, 'g'), `$&${lineBreak}`);
const HEAD = 'Subject: A photo\r\nContent-Transfer-Encoding: base64\r\n\r\n';

it('gives back the very bytes, whatever looks like base64 in them', async () => {
  const file = fc
    .record({
      size: fc.integer({ min: 5000, max: 30_000 }),
      isNoise: fc.boolean(),
      width: fc.constantFrom(76, 76, 64, 72, 75, 252, 256),
      lineBreak: fc.constantFrom('\r\n', '\r\n', '\n', ' \n'),
      // Node's decoder passes over some of these, and takes others for digits.
      flaw: fc.option(fc.tuple(fc.nat(), fc.constantFrom('=', '-', '_', ' ', '\n', '\r', '\xe9', '\0')), { freq: 2 }),
    })
    .map(({ size, isNoise, width, lineBreak, flaw }) => {
      const text = inLines(isNoise ? noise(size) : Buffer.alloc(size, 'plain '), width, lineBreak);
      const at = flaw && flaw[0] % text.length;
      return flaw ? text.slice(0, at) + flaw[1] + text.slice(at + 1) : text;
    });
  const piece = fc.oneof(file, file, fc.string(), fc.constant(`${'x'.repeat(76)}\r\n`));
  let decoded = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(piece, { maxLength: 5 }), fc.nat(100), async (pieces, cut) => {
      const chunk = Buffer.from(pieces.join(''), 'latin1').subarray(cut);
      const packed = new Uint8Array(await packChunk(chunk));
      decoded += Number(packed[0] === DECODED);
      return [unpackBlob([packed]), unpackHead([packed]), await unpackChunk(packed)].every((each) =>
        each.equals(chunk),
      );
    }),
    { seed: 1, numRuns: 300 },
  );
  expect(decoded).toBeGreaterThan(50);
});

it('stores a photo in little more than its own size, and compresses a file that is not compressed', async () => {
  const [photo, table] = await Promise.all(
    [noise(500_000), Buffer.alloc(500_000, '1,2,3\n')].map((file) => packChunk(Buffer.from(HEAD + inLines(file)))),
  );

  expect(photo.length).toBeLessThan(501_000);
  expect(table.length).toBeLessThan(10_000);
  expect(unpackHead([photo.subarray(0, 1000)]).toString()).toContain(HEAD);
});

it('knows a chunk as damaged, wherever it is changed or cut', async () => {
  const chunk = Buffer.from(`${HEAD + inLines(noise(9000))}\r\n--\r\n${inLines(noise(9000), 64)}`);
  const [packed, digest] = [await packChunk(chunk), hash('sha256', chunk)];
  const outcomeOf = (damaged) => {
    try {
      return unpackVerified([damaged], digest).equals(chunk);
    } catch (error) {
      return error instanceof DamagedBlob;
    }
  };

  for (let at = 0; at < 60; at++) {
    const changed = [1, 0x10, 0xff].map((bits) => Buffer.from(packed).fill(packed[at] ^ bits, at, at + 1));
    expect([...changed, packed.subarray(0, at)].map(outcomeOf)).toEqual([true, true, true, true]);
  }
  expect(() => unpackVerified([packed.subarray(0, -1)], digest)).toThrow(DamagedBlob);
});
