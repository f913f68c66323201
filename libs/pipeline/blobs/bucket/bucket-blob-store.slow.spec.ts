import { hash, randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { BLOB_CHUNK_BYTES as CHUNK, unpackBlob } from '#parsing/blob-format';
import { Secrets, sql } from '#platform/database';
import { Bucket } from '#platform/object-storage';
import { createLogger } from '#platform/settings';
import { describeBlobStore } from '../../../../test/support/blob-store-conformance.ts';
import { BucketPlace } from '../../../../test/support/bucket-place.js';
import { insertAccount, openTestStore } from '../../../../test/support/store.ts';
import { withResolvers } from '../../../../test/support/wait.js';
import { blobStoreOn, checkBucket, discardUnused, sweepBucket } from '../index.ts';

let shared;
beforeAll(async () => (shared = await BucketPlace.open()));
afterAll(() => shared.close());

describeBlobStore('a bucket', (store) => blobStoreOn({ ...store, bucket: new Bucket(shared.url) }));

describe('blobs in a bucket', () => {
  let place, store, blobs, database, id;
  beforeEach(async () => {
    place = await BucketPlace.open();
    ({ blobs, database } = store = await openTestStore({ blobUrl: place.url }));
    ({ id } = await insertAccount(store));
  });
  afterEach(() => store.close().finally(() => place.close()));

  const some = (count, size = 300) => Array.from({ length: count }, () => randomBytes(size));
  const read = async (hashes, from = blobs) => {
    const packed = await from.getPacked(id, hashes);
    return hashes.map((each) => packed.has(each) && unpackBlob(packed.get(each)));
  };
  const collect = (hashes) =>
    database.transaction((transaction) => blobs.deletePinnedBelow(transaction, id, hashes, 9));
  const sweep = async (rounds = 2) => {
    while (rounds-- > 0) await sweepBucket(store, new AbortController().signal);
  };
  const packs = () => place.names('packs/');

  it('show the bucket neither their bytes nor their hash nor their account, and leave no bytes in the database', async () => {
    // Too short to be compressed, so only encryption can hide it.
    const original = Buffer.from('Subject: a private matter');
    const other = await insertAccount(store);
    const [digest] = await blobs.put(id, [original]);
    await blobs.put(other.id, [original]);

    const names = await packs();
    const [first, second] = await Promise.all(names.map((name) => place.get(name)));

    expect(names).toEqual(Array(2).fill(expect.stringMatching(/^packs\/[\da-f-]{36}$/)));
    expect(place.requests.filter((request) => request.includes(id) || request.includes(digest.slice(0, 8)))).toEqual(
      [],
    );
    expect([first.includes('private'), second.includes('private'), first.equals(second)]).toEqual([
      false,
      false,
      false,
    ]);
    expect(await database.query(sql`SELECT FROM blob_chunk WHERE data IS NOT NULL`)).toEqual([]);
  });

  it('cost one request to write and one to read, however many, and none to write again', async () => {
    const originals = some(300);

    const hashes = await blobs.put(id, originals);
    await blobs.put(id, originals);

    expect(await read(hashes)).toEqual(originals);
    expect([place.count(/^PUT packs/), place.count(/^GET packs/)]).toEqual([1, 1]);
  });

  it("are erased with their account's key, while the bucket is down, and their objects go later", async () => {
    const hashes = await blobs.put(id, some(2));
    place.goDown();

    await database.prisma.account.delete({ where: { id } });

    expect([await database.query(sql`SELECT FROM blob_key`), await read(hashes)]).toEqual([[], [false, false]]);
    await blobs.deleteAll(id);
    await expect(sweep()).rejects.toThrow('out of reach');
    place.behave();
    await sweep();
    expect([await packs(), await database.query(sql`SELECT FROM blob_pack`)]).toEqual([[], []]);
  });

  it('do not open under another secret key, and do again under the first', async () => {
    const originals = some(2);
    const underAnother = blobStoreOn({ ...store, secrets: new Secrets('another') });
    const hashes = await blobs.put(id, originals.slice(0, 1));

    hashes.push(...(await underAnother.put(id, originals.slice(1))));

    expect(await read(hashes, underAnother)).toEqual([false, originals[1]]);
    expect(await read(hashes)).toEqual([originals[0], false]);
  });

  it('count as damaged if their object is changed, cut or gone, each alone, until they are written again', async () => {
    const originals = some(3).sort((a, b) => hash('sha256', a).localeCompare(hash('sha256', b)));
    const hashes = await blobs.put(id, originals);
    const [name] = await packs();
    const pack = await place.get(name);
    pack[0] ^= 1;

    await place.put(name, pack.subarray(0, -1));
    expect(await read(hashes)).toEqual([false, originals[1], false]);
    await place.put(name, pack.subarray(0, 10));
    expect(await read(hashes.slice(2))).toEqual([false]);
    await place.delete(name);
    expect(await read(hashes)).toEqual([false, false, false]);

    await blobs.noteDamage(id, hashes);
    await blobs.put(id, originals);
    expect(await read(hashes)).toEqual(originals);
  });

  it('fail, and do not count as damaged, while the bucket is down, refuses or has come up empty', async () => {
    const hashes = await blobs.put(id, some(1));
    const answering = (status, code) => (_, response) =>
      Boolean(response.writeHead(status).end(`<Error><Code>${code}</Code></Error>`));

    place.goDown();
    await expect(read(hashes)).rejects.toMatchObject({ code: 'unavailable', message: expect.stringMatching(/reach/) });
    await expect(blobs.put(id, some(1))).rejects.toThrow('out of reach');
    place.intercept = answering(404, 'NoSuchBucket');
    await expect(read(hashes)).rejects.toThrow('The object storage answered 404 NoSuchBucket.');
    place.intercept = answering(404, 'NoSuchKey');
    await expect(read(hashes)).rejects.toThrow("is not where this database's blobs are");

    expect((await blobs.list(id, 9)).map((blob) => blob.hash)).toEqual(hashes);
  });

  it('outlast a request that fails once', async () => {
    const originals = some(1);
    place.intercept = (request, response) =>
      place.requests.filter((each) => each === request).length === 1 && Boolean(response.writeHead(503).end());

    expect(await read(await blobs.put(id, originals))).toEqual(originals);
  });

  it('keep a server from starting without their bucket, with another or with a wrong login, but not in an outage', async () => {
    const check = (url) => checkBucket({ ...store, bucket: url && new Bucket(url) }, createLogger('silent'));
    await check(undefined);
    await check(`${place.url}/another`);
    await blobs.put(id, some(1));

    await expect(check(undefined)).rejects.toThrow('Set POSTERN_BLOB_URL');
    await expect(check(`${place.url}/another`)).rejects.toThrow("is not where this database's blobs are");
    await expect(check(place.url.replace('secret', 'wrong'))).rejects.toThrow('403 SignatureDoesNotMatch');
    place.goDown();
    await check(place.url);
  });

  it('are packed anew once most of their object is unused', async () => {
    const originals = some(10);
    const hashes = await blobs.put(id, originals);
    const before = await packs();

    await collect(hashes.slice(0, 4));
    await sweep();
    expect(await packs()).toEqual(before);
    await collect(hashes.slice(4, 8));
    await sweep();

    const after = await packs();
    expect([after.length, (await place.get(after[0])).length]).toEqual([1, (await blobs.storedBytes()).inBucket]);
    expect((await blobs.storedBytes()).inBucket).toBeLessThan(3 * 300);
    expect(await read(hashes.slice(8))).toEqual(originals.slice(8));
  });

  it('are still found by a reader whose object is deleted under it', async () => {
    const originals = some(3);
    const hashes = await blobs.put(id, originals);
    await collect(hashes.slice(1));
    place.intercept = () => {
      place.behave();
      return sweep();
    };

    expect(await read(hashes.slice(0, 1))).toEqual(originals.slice(0, 1));
    expect(place.count(/^DELETE packs/)).toBe(1);
  });

  it('stay in the bucket for a snapshot that is older than their deletion', async () => {
    const original = randomBytes(CHUNK + 1);
    const hashes = await blobs.put(id, [original]);

    const pages = await database.transaction(
      async (snapshot) => {
        await snapshot.query(sql`SELECT`);
        await collect(hashes);
        await database.prisma.account.delete({ where: { id } });
        await sweep();
        return Readable.from(blobs.scan(snapshot, id)).toArray();
      },
      { begin: 'BEGIN ISOLATION LEVEL REPEATABLE READ' },
    );

    expect(unpackBlob(pages.flat().map(({ data }) => data)).equals(original)).toBe(true);
    await sweep(1);
    expect(await packs()).toEqual([]);
  });

  it('are not swept during their upload, and a writer that was given up for dead stores nothing', async () => {
    const writeAround = async (meanwhile) => {
      const [arrived, resumed] = [withResolvers(), withResolvers()];
      place.intercept = (request) => request.startsWith('PUT packs') && (arrived.resolve(), resumed.promise);
      const writing = blobs.put(id, some(1));
      await arrived.promise.then(meanwhile).then(() => resumed.resolve(false));
      return writing;
    };

    const hashes = await writeAround(() => sweep());
    await expect(writeAround(() => discardUnused(database, 0))).rejects.toThrow('given up');

    await sweep();
    expect([(await packs()).length, await blobs.count(), await read(hashes)]).toEqual([1, 1, [expect.any(Buffer)]]);
  });
});
