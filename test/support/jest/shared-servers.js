import { rmSync } from 'node:fs';
import { Kafka } from '../kafka.js';
import { scratchFolder } from '../machine.js';
import { Postgres } from '../postgres.js';
import { SeaweedFs } from '../seaweedfs.js';

const servers = [];
let scratch;

const makeScratchFolder = () => (scratch ??= process.env.POSTERN_TEST_SCRATCH = scratchFolder('postern-test'));

export async function sharePostgres() {
  makeScratchFolder();
  // No test kills this one. Those that kill a database start their own, which syncs.
  const postgres = await Postgres.start({ fsync: 'off', full_page_writes: 'off' });
  process.env.POSTERN_TEST_POSTGRES = postgres.address;
  servers.push(postgres);
}

export async function shareKafkaAndSeaweedFs() {
  makeScratchFolder();
  const [kafka, weed] = await Promise.all([Kafka.start(), SeaweedFs.start()]);
  process.env.POSTERN_TEST_KAFKA = JSON.stringify(kafka.address);
  process.env.POSTERN_TEST_S3_PORT = weed.port;
  servers.push(kafka, weed);
}

export async function stopSharedServers() {
  await Promise.all(servers.map((server) => server.stop()));
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
}
