import { once, setMaxListeners } from 'node:events';
import { blobStoreOn, checkBucket } from '#pipeline/blobs';
import { checkHome, openLog } from '#pipeline/log';
import { ProjectionProgress } from '#pipeline/projections';
import { newToken, openStore, whilePresent } from '#platform/database';
import { Metrics, ProcessHealth } from '#platform/metrics';
import { StartupError } from '#platform/problems';
import { createLogger, type Logger, type Settings } from '#platform/settings';
import { pause } from '#platform/timing';
import type { ServerParts } from '../core/core.module.ts';
import type { HttpServer } from '../gateway/application.ts';
import { startProjector } from '../projector/index.ts';
import { startWorker } from '../worker/index.ts';
import { describePorts } from './mail-ports.ts';
import { print } from './output.ts';
import type { Role } from './roles.ts';

/** A server whose roles have started. */
export interface Serving extends ServerParts, Omit<HttpServer, 'close'> {
  isGateway: boolean;
  /** Settles once everything is closed. It rejects if the server stopped because a role failed for good. */
  stopped: Promise<void>;
  stop: () => Promise<void>;
}

/** Runs beside the roles, and says where they serve. If it fails, they stop. */
type Companion = (serving: Serving, signal: AbortSignal) => Promise<void>;

/** Below the 30 s after which most supervisors kill. Nothing is lost by leaving early, as after any crash. */
const STOP_MS = 25_000;
const CHECK_HOME_MS = 10_000;

/** Runs any set of roles in this process, until SIGTERM or SIGINT. */
export async function serve(settings: Settings, roles: readonly Role[], companion: Companion = greet): Promise<void> {
  const logger = createLogger(settings.logLevel);
  const stopping = stopOnSignals(logger);
  const { signal } = stopping;
  const server = await startServer(settings, roles, { logger, onFailure: () => stopping.abort() });
  try {
    if (signal.aborted) return;
    server.metrics.includeProcess();
    const aborted = once(signal, 'abort');
    await Promise.race([aborted, companion(server, signal).then(() => aborted)]);
  } finally {
    stopping.abort();
    await server.stop();
  }
}

function stopOnSignals(logger: Logger): AbortController {
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  // These stay, since Ctrl-C under npm arrives twice: from the terminal and from npm.
  for (const name of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(name, () => stopping.abort());
  stopping.signal.addEventListener('abort', () => {
    setTimeout(() => {
      logger.error(`The database or the log did not answer within ${STOP_MS / 1000} s; stopping without them`);
      process.exit(1);
    }, STOP_MS).unref();
  });
  return stopping;
}

interface ServerOptions {
  logger?: Logger;
  /** Hears at once that a role has failed for good, while the server is still stopping. */
  onFailure?: () => void;
}

/** Starts any set of roles, and resolves once they serve. It leaves the process alone, so that one can hold many. */
export function startServer(
  settings: Settings,
  roles: readonly Role[],
  { logger = createLogger(settings.logLevel), onFailure }: ServerOptions = {},
): Promise<Serving> {
  const health = new ProcessHealth(roles.some((role) => role !== 'gateway'));
  const stopping = new AbortController();
  const failures: unknown[] = [];
  const beginToStop = (): void => {
    health.isStopping = true;
    stopping.abort();
  };
  const fail = (error: unknown): void => {
    failures.push(error);
    beginToStop();
    onFailure?.();
  };
  return new Promise((resolve, reject) => {
    const stop = (): Promise<void> => {
      beginToStop();
      return stopped;
    };
    const stopped = withParts({ settings, logger, health, fail }, async (parts) => {
      await runRoles(parts, roles, stopping.signal, (server) =>
        resolve({ ...parts, ...server, isGateway: roles.includes('gateway'), stop, stopped }),
      );
      if (failures.length > 0) throw failures[0];
    });
    stopped.catch(reject);
  });
}

/** Opens what the roles share, and closes it after `work`. */
async function withParts(
  given: Pick<ServerParts, 'settings' | 'logger' | 'health' | 'fail'>,
  work: (parts: ServerParts) => Promise<void>,
): Promise<void> {
  const { settings, logger } = given;
  const store = await openStore(settings, logger);
  const { database, notifications } = store;
  const progress = new ProjectionProgress(database, notifications.notifiers.projection);
  await whilePresent(database, logger, async () => {
    await checkBucket(store, logger);
    const log = await openLog({ settings, store, logger }, () => progress.positions());
    const made = { blobs: blobStoreOn(store), metrics: new Metrics(), localToken: newToken('pl') };
    await work({ ...given, ...made, store, log }).finally(() => log.close());
  }).finally(store.close);
}

/** Each role is a NestJS application. The port comes first, so that a server which cannot have it does no work. */
async function runRoles(
  parts: ServerParts,
  roles: readonly Role[],
  signal: AbortSignal,
  onServing: (server: Omit<HttpServer, 'close'>) => void,
): Promise<void> {
  const applications: { close: () => Promise<void> }[] = [];
  try {
    const { close, ...server } = await startHttpServer(parts, roles);
    applications.push({ close });
    if (roles.includes('worker')) applications.push(await startWorker(parts));
    if (roles.includes('projector')) applications.push(await startProjector(parts));
    if (roles.includes('gateway')) {
      await parts.store.folder.offerLocalAccess({ url: server.localUrl, token: parts.localToken });
    }
    if (signal.aborted) return;
    onServing(server);
    await Promise.race([once(signal, 'abort'), watchHome(parts, signal)]);
  } catch (error) {
    parts.fail(error);
  } finally {
    await Promise.all(applications.map((application) => application.close().catch(parts.fail)));
  }
}

/** The API's code is loaded only where it serves. */
async function startHttpServer(parts: ServerParts, roles: readonly Role[]): Promise<HttpServer> {
  return roles.includes('gateway')
    ? (await import('../gateway/index.ts')).startGateway(parts)
    : (await import('../gateway/probes.ts')).startProbes(parts);
}

async function greet({ settings, store, publicUrl, setUpLink, isGateway, mailPorts }: Serving): Promise<void> {
  const ports = mailPorts
    ? (['imap', 'smtp'] as const).flatMap((protocol) => describePorts(mailPorts, protocol) ?? [])
    : [];
  const isEmpty = isGateway && (await store.database.prisma.account.count()) === 0;
  const lines = [
    `Postern is serving at ${publicUrl}`,
    ports.length > 0 && `Mail programs find ${ports.join(', and ')}`,
    `Its data is in ${settings.dataDir}`,
    setUpLink && `Choose your name and password, once, at ${setUpLink}`,
    isEmpty && `Add your mail in the console, ${setUpLink ? 'which opens after that' : `at ${publicUrl}`}`,
  ];
  print(lines.filter(Boolean).join('\n'));
}

async function watchHome({ store, log }: ServerParts, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    await checkHome(store.database, log).catch((error: unknown) => {
      if (error instanceof StartupError) throw error;
    });
    await pause(CHECK_HOME_MS, signal);
  }
}
