import { spawn } from 'node:child_process';
import { closeSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { AwsClient } from 'aws4fetch';
import { end, freePort, hasExited, scratchFolder } from './machine.js';
import { eventually } from './wait.js';

/** The secret has the characters that a URL must escape, as Amazon's do. */
export const S3_LOGIN = { accessKeyId: 'postern', secretAccessKey: 'bucket/secret+7' };

const PARTS = ['master', 'volume', 'filer', 's3'];
const LISTENERS = PARTS.flatMap((part) => [`${part}.port`, `${part}.port.grpc`]);

const client = new AwsClient({ ...S3_LOGIN, service: 's3', retries: 0 });

/** As the owner of the one bucket, "mail". */
export async function askBucket(port, method, path, body) {
  const response = await client.fetch(`http://127.0.0.1:${port}/mail/${path}`, { method, body });
  return { ok: response.ok, body: Buffer.from(await response.arrayBuffer()) };
}

/** Real SeaweedFS with its S3 gateway, on loopback. */
export class SeaweedFs {
  static async start() {
    const weed = Object.assign(new SeaweedFs(), { folder: scratchFolder('seaweedfs'), ports: {} });
    const ports = new Set();
    while (ports.size < LISTENERS.length) ports.add(await freePort());
    for (const [index, port] of [...ports].entries()) weed.ports[LISTENERS[index]] = port;
    const credentials = [{ accessKey: S3_LOGIN.accessKeyId, secretKey: S3_LOGIN.secretAccessKey }];
    const identities = [{ name: 'postern', credentials, actions: ['Admin', 'Read', 'Write', 'List'] }];
    writeFileSync(join(weed.folder, 'keys.json'), JSON.stringify({ identities }));
    await weed.#run();
    return weed;
  }

  get port() {
    return this.ports['s3.port'];
  }

  async #run() {
    const options = {
      dir: '.',
      // Its own choice is the machine's outside address.
      ip: '127.0.0.1',
      'ip.bind': '127.0.0.1',
      'master.telemetry': false,
      'master.volumeSizeLimitMB': 64,
      'volume.max': 100,
      'volume.minFreeSpace': 0,
      'filer.localSocket': 'filer.sock',
      s3: true,
      's3.config': 'keys.json',
      's3.localSocket': 's3.sock',
      's3.port.iceberg': 0,
      ...this.ports,
    };
    const logFile = join(this.folder, 'log');
    const log = openSync(logFile, 'w');
    const flags = Object.entries(options).map(([name, value]) => `-${name}=${value}`);
    this.process = spawn('weed', ['-logtostderr', 'server', ...flags], {
      cwd: this.folder,
      stdio: ['ignore', log, log],
    });
    closeSync(log);
    const takesObjects = async () => {
      await askBucket(this.port, 'PUT', '');
      return (await askBucket(this.port, 'PUT', 'probe', 'x')).ok;
    };
    await eventually(() => hasExited(this.process) || takesObjects(), 110_000);
    if (hasExited(this.process))
      throw new Error(`SeaweedFS did not start: ${readFileSync(logFile, 'utf8').slice(-3000)}`);
    // A new server takes a quarter of a minute over its second write. That passes while other tests run.
    takesObjects().catch(() => undefined);
  }

  /** Always as a crash, since it outlasts SIGTERM by a quarter of a minute. */
  async stop() {
    await end(this.process, 'SIGKILL');
    // No flag moves these.
    for (const part of PARTS)
      rmSync(`/tmp/seaweedfs-${part}-grpc-${this.ports[`${part}.port.grpc`]}.sock`, { force: true });
  }
}
