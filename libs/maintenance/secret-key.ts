import { join } from 'node:path';
import { readIfPresent, SECRET_KEY_FILE } from '#platform/data-folder';
import { Secrets } from '#platform/database';
import type { Settings } from '#platform/settings';

/** From the settings or the data folder. Unlike opening the store, it makes nothing. */
export async function secretsAtHand({ secretKey, dataDir }: Settings): Promise<Secrets | undefined> {
  const key = secretKey ?? (await readIfPresent(join(dataDir, SECRET_KEY_FILE)))?.trim();
  return key ? new Secrets(key) : undefined;
}
