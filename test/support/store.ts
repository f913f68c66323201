import { randomUUID } from 'node:crypto';
import { blobStoreOn } from '#pipeline/blobs';
import { openStore } from '#platform/database';
import { createLogger, readSettings } from '#platform/settings';
import { freshDatabase } from './database.js';
import { scratchFolder } from './machine.js';

/** The real store, in this process, on a database of its own. */
export async function openTestStore(flags = {}) {
  const settings = readSettings({ dataDir: scratchFolder('store'), databaseUrl: await freshDatabase(), ...flags }, {});
  const store = await openStore(settings, createLogger('silent'));
  return { ...store, blobs: blobStoreOn(store), settings };
}

export async function insertAccount({ database: { prisma } }, userId) {
  const data = {
    userId: userId ?? (await prisma.user.create({ data: { name: randomUUID() } })).id,
    name: randomUUID(),
    kind: 'imap',
    messageKind: 'mail',
    connection: {},
    credentials: Buffer.alloc(0),
    lease: { create: {} },
    status: { create: {} },
  };
  return prisma.account.create({ data });
}
