import { escapeUTF8 } from 'entities';
import { inPieces } from '#platform/collections';
import { StartupError } from '#platform/problems';
import { BUCKET_URL_FORM, parseBucketUrl } from '#platform/settings';
import { readAhead } from '#platform/timing';
import { BucketError, S3Client, textsOf } from './s3-client.ts';

const PART_BYTES = 8 * 1024 * 1024;
/** Of S3's 10,000, so that an object may be twice as large as expected. */
const EXPECTED_PARTS = 5000;
/** Amazon documents that joining the parts "could take several minutes". */
const COMPLETION_MS = 15 * 60_000;
const LISTED_AT_MOST = 100_000;

/** The objects below one prefix of an S3-compatible bucket. Whatever fails on the storage's side is a `BucketError`. */
export class Bucket {
  private readonly client: S3Client;
  private readonly prefix: string;

  constructor(url: string) {
    const address = parseBucketUrl(url);
    if (!address) throw new StartupError(`A bucket's URL must be ${BUCKET_URL_FORM}`);
    this.client = new S3Client(address);
    this.prefix = address.prefix;
  }

  async put(name: string, body: Uint8Array): Promise<void> {
    await this.client.send({ method: 'PUT', key: this.prefix + name, body });
  }

  /** Fewer bytes where the object ends before them, and null if there is no such object. */
  async get(name: string, offset: number, length: number, signal?: AbortSignal): Promise<Buffer | null> {
    const { status, body, error } = await this.client.send({
      ...{ method: 'GET', key: this.prefix + name, answerBytes: length, signal },
      headers: { range: `bytes=${offset}-${offset + length - 1}` },
      accepted: ['NoSuchKey', 'InvalidRange'],
    });
    if (error) return error === 'NoSuchKey' ? null : Buffer.alloc(0);
    if (status !== 206 && offset > 0) throw new BucketError('does not serve ranges');
    return body;
  }

  /** A missing object is no error. */
  async delete(name: string): Promise<void> {
    await this.client.send({ method: 'DELETE', key: this.prefix + name, accepted: ['NoSuchKey'] });
  }

  /** The names that begin with `start`. */
  async list(start: string, signal?: AbortSignal): Promise<string[]> {
    const names: string[] = [];
    const query: Record<string, string> = { 'list-type': '2', prefix: this.prefix + start };
    for (let listed = 0; listed < LISTED_AT_MOST; listed += 1000) {
      const { body } = await this.client.send({ method: 'GET', key: '', query, signal });
      for (const key of textsOf(body, 'Key')) names.push(key.slice(this.prefix.length));
      const [next] = textsOf(body, 'NextContinuationToken');
      if (!next) return names;
      query['continuation-token'] = next;
    }
    throw new BucketError(`lists more than ${LISTED_AT_MOST} objects`);
  }

  /** An object of any size, a part at a time, so that a lost connection costs one part. */
  download(name: string, signal?: AbortSignal): AsyncIterable<Buffer> {
    return readAhead(this.partsOf(name, signal));
  }

  /** Streams an object of any size. It appears whole or not at all. */
  async upload(
    name: string,
    bytes: AsyncIterable<Uint8Array>,
    { expectedBytes, signal }: { expectedBytes: number; signal?: AbortSignal },
  ): Promise<void> {
    const key = this.prefix + name;
    const begun = await this.client.send({ method: 'POST', key, query: { uploads: '' }, signal });
    const [uploadId] = textsOf(begun.body, 'UploadId');
    if (!uploadId) throw new BucketError('began no upload');
    try {
      const parts: string[] = [];
      for await (const body of readAhead(
        inPieces(bytes, Math.max(PART_BYTES, Math.ceil(expectedBytes / EXPECTED_PARTS))),
      )) {
        const partNumber = String(parts.length + 1);
        const { headers } = await this.client.send({
          method: 'PUT',
          key,
          query: { partNumber, uploadId },
          body,
          signal,
        });
        const tag = escapeUTF8(headers.get('etag') ?? '');
        parts.push(`<Part><PartNumber>${partNumber}</PartNumber><ETag>${tag}</ETag></Part>`);
      }
      const body = Buffer.from(`<CompleteMultipartUpload>${parts.join('')}</CompleteMultipartUpload>`);
      await this.client.send({ method: 'POST', key, query: { uploadId }, body, patienceMs: COMPLETION_MS, signal });
    } catch (error) {
      await this.client.send({ method: 'DELETE', key, query: { uploadId } }).catch(() => undefined);
      throw error;
    }
  }

  private async *partsOf(name: string, signal?: AbortSignal): AsyncIterable<Buffer> {
    for (let offset = 0; ; offset += PART_BYTES) {
      const part = await this.get(name, offset, PART_BYTES, signal);
      if (!part) throw new BucketError(`has no ${name}`);
      yield part;
      if (part.length < PART_BYTES) return;
    }
  }
}
