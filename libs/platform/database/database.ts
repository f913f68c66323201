import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import { errorCode, errorMessage, Problem } from '#platform/problems';
import { Connector } from './connector.ts';
import { PrismaClient } from './generated/client.ts';
import type { Sql } from './sql.ts';

export interface Queryable {
  query<Row = unknown>(statement: Sql): Promise<Row[]>;
}

// Positions, UIDs, sizes and counts all stay far below 2^53.
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);

// A Date is otherwise sent in local time, whose old offsets lose their seconds on the way.
pg.defaults.parseInputDatesAsUTC = true;

/** A pooler has few connections to give, and an idle one here is one that another part of Postern waits for. */
const IDLE_BEHIND_A_POOLER_MS = 500;
const DISK_FULL = '53100';

const ignore = (): void => undefined;

/** One connection, held for a transaction or a session-level lock. */
export class Connection implements Queryable {
  constructor(readonly client: pg.ClientBase) {}

  async query<Row = unknown>(statement: Sql): Promise<Row[]> {
    return (await this.client.query({ ...statement.toQuery(), types })).rows as Row[];
  }

  /** Runs statements that hold no caller's text, in one round trip. */
  async run(statements: string): Promise<void> {
    await this.client.query(statements);
  }
}

export interface TransactionOptions {
  /** The statements that open the transaction. */
  begin?: string;
  /** Aborting closes the connection, which cancels the query and rolls back. */
  signal?: AbortSignal;
}

export class Database implements Queryable {
  readonly prisma: PrismaClient;
  /** When a statement last failed for lack of disk space. A small probe would still fit, and so cannot tell. */
  outOfSpaceAt = 0;
  private readonly pool: pg.Pool;
  private readonly connector: Connector;

  constructor(url: string, connections: number) {
    const { config, Client } = (this.connector = new Connector(url));
    this.pool = new pg.Pool({ ...config, Client, max: connections, idleTimeoutMillis: 300_000 });
    this.connector.onPooler = () => (this.pool.options.idleTimeoutMillis = IDLE_BEHIND_A_POOLER_MS);
    // The pool drops an idle connection that is lost; unheard, this event would end the process.
    this.pool.on('error', ignore);
    this.prisma = new PrismaClient({ adapter: new PrismaPg(this.pool), errorFormat: 'minimal' });
  }

  /** What the operator should know of how the database is reached. */
  get warning(): string | undefined {
    return this.connector.tls.warning;
  }

  async query<Row = unknown>(statement: Sql): Promise<Row[]> {
    try {
      return (await this.pool.query({ ...statement.toQuery(), types })).rows as Row[];
    } catch (error) {
      this.note(error);
      throw error;
    }
  }

  async transaction<Result>(
    work: (connection: Connection) => Promise<Result>,
    { begin = 'BEGIN', signal }: TransactionOptions = {},
  ): Promise<Result> {
    const client = await this.pool.connect();
    const hangUp = (): void => void client.end();
    let isBroken = false;
    signal?.addEventListener('abort', hangUp);
    try {
      signal?.throwIfAborted();
      await client.query(begin);
      const result = await work(new Connection(client));
      // After a failed statement that `work` has caught, PostgreSQL rolls back and reports no error.
      if ((await client.query('COMMIT')).command !== 'COMMIT') throw new Error('The transaction was rolled back.');
      return result;
    } catch (error) {
      this.note(error);
      isBroken = await client.query('ROLLBACK').then(
        () => false,
        () => true,
      );
      throw error;
    } finally {
      signal?.removeEventListener('abort', hangUp);
      client.release(isBroken || signal?.aborted);
    }
  }

  /** For one statement that needs a `Connection`, and no transaction. */
  async borrow<Result>(work: (connection: Connection) => Promise<Result>): Promise<Result> {
    const client = await this.pool.connect();
    const working = work(new Connection(client));
    // As the pool does itself, since it cannot tell in which state a failure leaves the connection.
    working.then(
      () => client.release(),
      () => client.release(true),
    );
    return working;
  }

  /** Runs `work` on a connection of its own. `lost` aborts when that connection ends, or when `signal` does. */
  async session<Result>(
    work: (connection: Connection, lost: AbortSignal) => Promise<Result>,
    signal?: AbortSignal,
  ): Promise<Result> {
    const client = new this.connector.Client(this.connector.config);
    const lost = new AbortController();
    const end = (): void => lost.abort();
    client.on('error', end).on('end', end);
    signal?.addEventListener('abort', end);
    try {
      signal?.throwIfAborted();
      await client.connect();
      return await work(new Connection(client), lost.signal);
    } finally {
      signal?.removeEventListener('abort', end);
      await client.end();
    }
  }

  async close(): Promise<void> {
    await this.prisma.$disconnect();
    await this.pool.end();
  }

  private note(error: unknown): void {
    if (isDiskFull(error)) this.outOfSpaceAt = Date.now();
  }
}

/** Turns Prisma's refusal of a second row with the same unique value into a conflict with these words. */
export async function unlessTaken<Result>(write: Promise<Result>, detail: string): Promise<Result> {
  try {
    return await write;
  } catch (error) {
    throw errorCode(error) === 'P2002' ? new Problem('conflict', detail) : error;
  }
}

export function isDiskFull(error: unknown): boolean {
  return errorCode(error) === DISK_FULL || /no space left on device|disk is full/i.test(errorMessage(error));
}

/** Whether an error says that PostgreSQL is out of reach, stopping or out of space, so that a retry may work. */
export function isDatabaseDown(error: unknown): boolean {
  return (
    /^(08|53|57P|P10|P2024|ECONN|EPIPE|ETIMEDOUT)/.test(errorCode(error) ?? '') ||
    /connection (terminated|error)|terminating connection|(closed the|reach database) (connection|server)|timeout exceeded when trying to connect|database system is/i.test(
      errorMessage(error),
    )
  );
}
