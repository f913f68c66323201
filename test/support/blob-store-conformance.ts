import { hash, randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { inflateRawSync } from 'node:zlib';
import { BLOB_CHUNK_BYTES as CHUNK, unpackBlob, verifyChunks } from '#parsing/blob-format';
import { notedBlobs } from '#pipeline/blobs';
import { insertAccount, openTestStore } from './store.ts';

/** What every `BlobStore` must do. `open` makes one that belongs to a real store. */
export function describeBlobStore(name, open) {
  describe(`the blob store in ${name}`, () => {
    let store, database, blobs, id, other;
    beforeAll(async () => {
      ({ database } = store = await openTestStore());
      blobs = await open(store);
    });
    beforeEach(async () => ([{ id }, { id: other }] = [await insertAccount(store), await insertAccount(store)]));
    afterAll(() => store.close());

    const setEpoch = (epoch) => database.prisma.lease.update({ where: { accountId: id }, data: { epoch } });
    const listed = async (account = id) => (await blobs.list(account, 10_000)).map(({ hash }) => hash);
    const deleteBelow = (epoch, hashes) =>
      database.transaction((transaction) => blobs.deletePinnedBelow(transaction, id, hashes, epoch));
    const small = (count) => Array.from({ length: count }, () => randomBytes(20));
    const scanned = (snapshot) => Readable.from(blobs.scan(snapshot, id)).toArray();

    it('gives back blobs of every size, under their SHA-256, however often they are written', async () => {
      const originals = [0, 1, 511, 512, 600, CHUNK - 1, CHUNK, CHUNK + 1, 9 * CHUNK].map((size) => randomBytes(size));

      const [hashes] = await Promise.all([
        blobs.put(id, [...originals, originals[1]]),
        blobs.put(id, originals.toReversed()),
      ]);

      const [packed, heads] = [await blobs.getPacked(id, hashes), await blobs.getFirstChunks(id, hashes)];
      for (const [index, original] of originals.entries()) {
        expect(hashes[index]).toBe(hash('sha256', original));
        expect(unpackBlob(packed.get(hashes[index])).equals(original)).toBe(true);
        expect(unpackBlob(heads.get(hashes[index])).equals(original.subarray(0, CHUNK))).toBe(true);
        // Whatever the shortcut, each chunk is a deflate stream.
        expect(Buffer.concat(packed.get(hashes[index]).map((chunk) => inflateRawSync(chunk))).equals(original)).toBe(
          true,
        );
        expect((await verifyChunks(blobs.packedChunks(id, hashes[index]), hashes[index])).size).toBe(original.length);
      }
    });

    it("does not find one account's blob under another", async () => {
      const [digest] = await blobs.put(id, [Buffer.from('mine')]);

      expect([(await blobs.getPacked(other, [digest])).size, await blobs.packedChunk(other, digest, 0)]).toEqual([
        0,
        undefined,
      ]);
      expect([await listed(other), await blobs.missingAmong(other, [digest])]).toEqual([[], [digest]]);
      await expect(verifyChunks(blobs.packedChunks(other, digest), digest)).rejects.toThrow('damaged');
    });

    it("pins a blob with its account's epoch at each write and each new use, and refuses to pin one that is missing", async () => {
      const blob = randomBytes(10);
      const pinAfter = async (epoch, use) => {
        await setEpoch(epoch);
        await use();
        return (await blobs.list(id, 1))[0].pin;
      };

      expect(await pinAfter(1, () => blobs.put(id, [blob]))).toBe(1);
      expect(await pinAfter(2, () => blobs.put(id, [blob]))).toBe(2);
      expect(await pinAfter(3, () => blobs.pin(id, [hash('sha256', blob)]))).toBe(3);
      await expect(blobs.pin(id, [hash('sha256', 'never written')])).rejects.toThrow('is missing');
    });

    it('lists, counts and weighs each blob once, however many chunks it has', async () => {
      const weigh = async () => Object.values(await blobs.storedBytes()).reduce((sum, bytes) => sum + bytes);
      const [count, bytes] = [await blobs.count(), await weigh()];
      const hashes = (await blobs.put(id, [...small(4), randomBytes(2 * CHUNK)])).sort();

      const first = await blobs.list(id, 3);
      const rest = await blobs.list(id, 3, first.at(-1).hash);

      expect([first, rest].map((page) => page.map(({ hash }) => hash))).toEqual([hashes.slice(0, 3), hashes.slice(3)]);
      expect(first[0].ageSeconds).toEqual(expect.any(Number));
      expect(await blobs.count()).toBe(count + 5);
      expect(await weigh()).toBeGreaterThan(bytes + CHUNK);
    });

    it('scans the chunks of a snapshot in order, a part at a time', async () => {
      const [large, ...others] = await blobs.put(id, [randomBytes(6 * CHUNK), ...small(3)]);

      const pages = await database.transaction(
        async (snapshot) => {
          await scanned(snapshot);
          await blobs.put(id, small(1));
          return scanned(snapshot);
        },
        { begin: 'BEGIN ISOLATION LEVEL REPEATABLE READ' },
      );

      const expected = [
        ...[0, 1, 2, 3, 4, 5].map((number) => `${large} ${number}`),
        ...others.map((each) => `${each} 0`),
      ];
      expect(pages.flat().map(({ hash, number }) => `${hash} ${number}`)).toEqual(expected.sort());
      expect(pages.length).toBeGreaterThan(1);
    });

    it('deletes, with all their chunks, only the named blobs that are still pinned below the epoch', async () => {
      await setEpoch(1);
      const originals = [randomBytes(2 * CHUNK), ...small(3)];
      const [loose, written, pinned, unnamed] = await blobs.put(id, originals);
      await blobs.put(other, [originals[0]]);
      await setEpoch(2);
      await blobs.put(id, [originals[1]]);
      await blobs.pin(id, [pinned]);

      expect(await deleteBelow(2, [loose, written, pinned])).toEqual([loose]);

      expect([await listed(), await listed(other)]).toEqual([[written, pinned, unnamed].sort(), [loose]]);
      expect(await blobs.missingAmong(id, [loose, written])).toEqual([loose]);
      expect(await blobs.packedChunk(id, loose, 1)).toBeUndefined();
    });

    it('deletes nothing if the transaction does not commit', async () => {
      const [digest] = await blobs.put(id, small(1));

      const failing = database.transaction(async (transaction) => {
        throw new Error(`Undo ${(await blobs.deletePinnedBelow(transaction, id, [digest], 9)).length}`);
      });

      await expect(failing).rejects.toThrow('Undo 1');
      expect((await verifyChunks(blobs.packedChunks(id, digest), digest)).size).toBe(20);
    });

    it('passes over a blob while it is held', async () => {
      const [digest] = await blobs.put(id, small(1));
      const whileHeld = () =>
        database.transaction(async (transaction) => [
          await blobs.hold(transaction, id, digest),
          await deleteBelow(9, [digest]),
        ]);

      expect(await whileHeld()).toEqual([true, []]);
      expect(await deleteBelow(9, [digest])).toEqual([digest]);
      expect(await whileHeld()).toEqual([false, []]);
    });

    it('stores a blob anew that is written during its deletion', async () => {
      const original = randomBytes(CHUNK + 1);
      const [digest] = await blobs.put(id, [original]);

      let writing;
      await database.transaction(async (transaction) => {
        expect(await blobs.deletePinnedBelow(transaction, id, [digest], 9)).toEqual([digest]);
        writing = blobs.put(id, [original]);
      });
      await writing;

      expect((await verifyChunks(blobs.packedChunks(id, digest), digest)).size).toBe(original.length);
    });

    it('ends a note of damage when the blob is written again', async () => {
      const originals = small(1);
      const hashes = await blobs.put(id, originals);
      await blobs.noteDamage(id, hashes);
      expect(await notedBlobs(database, id)).toEqual(hashes);

      await blobs.put(id, originals);

      expect([await notedBlobs(database, id), await listed()]).toEqual([[], hashes]);
    });

    it("deletes all of an erased account's blobs, takes no more, and leaves other accounts alone", async () => {
      await blobs.put(id, small(2500));
      const kept = await blobs.put(other, small(1));
      await database.prisma.account.delete({ where: { id } });

      await Promise.all([blobs.deleteAll(id), blobs.deleteAll(id)]);

      await expect(blobs.put(id, small(1))).rejects.toThrow('erased');
      expect([await scanned(database), await listed(other)]).toEqual([[], kept]);
    });
  });
}
