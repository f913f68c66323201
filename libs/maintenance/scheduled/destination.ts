import { createReadStream } from 'node:fs';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { streamToPrivateFile } from '#platform/data-folder';
import { Bucket } from '#platform/object-storage';
import { errorCode } from '#platform/problems';
import { isUrl } from '#platform/settings';

type Bytes = AsyncIterable<Uint8Array>;

/** Where scheduled backups are kept. */
export interface Destination {
  /** The names that begin with `start`. */
  list(start: string, signal?: AbortSignal): Promise<string[]>;
  /** The name appears only once all is stored. */
  upload(name: string, bytes: Bytes, options: { expectedBytes: number; signal?: AbortSignal }): Promise<void>;
  download(name: string, signal?: AbortSignal): Bytes;
  delete(name: string): Promise<void>;
}

export function destinationAt(folderOrUrl: string): Destination {
  return isUrl(folderOrUrl) ? new Bucket(folderOrUrl) : new Folder(resolve(folderOrUrl));
}

class Folder implements Destination {
  constructor(private readonly path: string) {}

  async list(start: string): Promise<string[]> {
    const names = await readdir(this.path).catch((error: unknown) => {
      if (errorCode(error) !== 'ENOENT') throw error;
      return [];
    });
    return names.filter((name) => name.startsWith(start));
  }

  async upload(name: string, bytes: Bytes, { signal }: { signal?: AbortSignal }): Promise<void> {
    await mkdir(this.path, { recursive: true, mode: 0o700 });
    await streamToPrivateFile(join(this.path, name), (output) => pipeline(bytes, output, { end: false, signal }));
  }

  download(name: string, signal?: AbortSignal): Bytes {
    return createReadStream(join(this.path, name), { signal, highWaterMark: 2 ** 20 });
  }

  delete(name: string): Promise<void> {
    return rm(join(this.path, name), { force: true });
  }
}
