import { execFileSync, spawn } from 'node:child_process';
import { chmodSync, existsSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { freshDatabase } from '../support/database.js';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { accepts, childrenOf, end, freePort, hasExited, scratchFolder } from '../support/machine.js';
import { Postern, runCli, runSql } from '../support/postern.js';
import { eventually } from '../support/wait.js';

const refusalOf = async (env) => {
  const { status, stderr } = await runCli(['serve'], {
    env: { POSTERN_DATA_DIR: scratchFolder('refused'), POSTERN_PORT: '0', ...env },
  });
  expect(status).toBe(1);
  expect(stderr).not.toContain('    at ');
  return stderr;
};

describe('the embedded store', () => {
  let postern, hash;
  const expectDataKept = async () => expect((await postern.ask('accounts', {}, hash)).status).toBe(200);

  beforeAll(async () => {
    // Like root's home: closed to the database's own user. The path is also too long for a socket's name.
    const home = scratchFolder('closed');
    chmodSync(home, 0o700);
    postern = await Postern.start({
      ownProcess: true,
      dataDir: join(home, 'a folder with spaces and ü', 'x'.repeat(100), 'data'),
    });
    ({ hash } = await postern.grant(['all']));
  });
  afterAll(() => postern.stop());

  it('sends a new person to the console', () => {
    expect(postern.output).toContain(`once, at ${postern.url}/setup#`);
    expect(postern.output).toContain('Add your mail in the console, which opens after that\n');
  });

  it('keeps its files private, and its database closed and durable', async () => {
    const modes = ['.', 'secret.key', 'postgres.password', 'cli.json', 'postgres'].map(
      (name) => statSync(join(postern.dataDir, name)).mode & 0o777,
    );

    expect(modes).toEqual([0o700, 0o600, 0o600, 0o600, 0o700]);
    await expect(runSql(postern.databaseUrl.replace(/postern:[^@]+/, 'postern:password'), 'SELECT')).rejects.toThrow(
      /authentication failed/,
    );
    expect(
      await postern.sql(
        "SELECT setting FROM pg_settings WHERE name IN ('fsync', 'synchronous_commit', 'full_page_writes')",
      ),
    ).toEqual(Array(3).fill({ setting: 'on' }));
  });

  it('refuses a second server on the same folder, and the first goes on', async () => {
    expect(await refusalOf({ POSTERN_DATA_DIR: postern.dataDir })).toMatch(
      /Another Postern server is using the data folder/,
    );

    await expectDataKept();
    expect((await postern.cli(['status'])).status).toBe(0);
  });

  it('stops cleanly on SIGTERM, and PostgreSQL with it', async () => {
    const { port } = postern.postmaster;

    await postern.stop();

    expect([postern.process.exitCode, await accepts(port), existsSync(join(postern.dataDir, 'cli.json'))]).toEqual([
      0,
      false,
      false,
    ]);
    expect(postern.output).not.toMatch(/"level":"(warn|error)"/);
    await postern.start();
    await expectDataKept();
  });

  it('takes PostgreSQL down with it after kill -9', async () => {
    const { port } = postern.postmaster;

    await postern.stop('SIGKILL');

    await eventually(async () => !(await accepts(port)));
    expect((await postern.cli(['status'])).stderr).toMatch(/No server is running/);
    await postern.start();
    await expectDataKept();
  });

  it('starts after kill -9 has left PostgreSQL running', async () => {
    const { pid, port } = postern.postmaster;
    const watchdog = childrenOf(postern.process.pid).find((child) =>
      readFileSync(`/proc/${child}/cmdline`, 'utf8').includes('postern-watchdog'),
    );
    process.kill(watchdog, 'SIGKILL');
    await postern.stop('SIGKILL');
    expect(await accepts(port)).toBe(true);

    await postern.start();

    expect(postern.postmaster.pid).not.toBe(pid);
    await expectDataKept();
  });

  it('leaves alone another process that has the pid of a stale pid file', async () => {
    const pidFile = join(postern.dataDir, 'postgres', 'postmaster.pid');
    const stale = readFileSync(pidFile, 'utf8');
    await postern.stop();
    const bystander = spawn('sleep', ['600']);
    writeFileSync(pidFile, stale.replace(/^\d+/, bystander.pid));

    await postern.start();

    expect(hasExited(bystander)).toBe(false);
    await end(bystander);
    await expectDataKept();
  });
});

describe('starting', () => {
  it('names each setting that is wrong, and never its value', async () => {
    const refusal = await refusalOf({ POSTERN_PORT: 'eighty', POSTERN_SECRET_KEY: 'too-short' });

    expect(refusal).toMatch(/POSTERN_PORT \(--port\): must be a number\nPOSTERN_SECRET_KEY .*32 characters/);
    expect(refusal).not.toContain('too-short');
  });

  it('refuses to take every address for a proxy', async () => {
    expect(await refusalOf({ POSTERN_TRUST_PROXY: '::/0, 10.0.0.0/8' })).toMatch(
      /POSTERN_TRUST_PROXY .*name the proxies/,
    );
  });

  it("runs one data folder with the bundled PostgreSQL's programs, and with those that it is pointed to", async () => {
    const programOf = ({ postmaster }) => readFileSync(`/proc/${postmaster.pid}/cmdline`, 'utf8').split('\0')[0];
    const postern = await Postern.start({ ownProcess: true, env: { POSTERN_POSTGRES_BIN: '' } });
    try {
      const { hash } = await postern.grant(['all']);
      const [theirs, chosen] = [process.env.POSTERN_POSTGRES_BIN || dirname(programOf(postern)), scratchFolder('bin')];
      for (const program of ['initdb', 'postgres']) symlinkSync(join(theirs, program), join(chosen, program));
      await postern.stop();

      await postern.start('--postgres-bin', chosen);
      expect(programOf(postern)).toBe(join(chosen, 'postgres'));
      expect(await postern.count('all', {}, hash)).toBe(0);
    } finally {
      await postern.stop();
    }
  });

  it('refuses programs that are missing, cannot be run, or are of another PostgreSQL', async () => {
    const folder = scratchFolder('bin');
    const [env, initdb] = [{ POSTERN_POSTGRES_BIN: folder }, join(folder, 'initdb')];
    expect(await refusalOf(env)).toContain(`POSTERN_POSTGRES_BIN: ${initdb} does not exist.`);
    writeFileSync(initdb, '#!/bin/sh\necho "initdb (PostgreSQL) 17.2"\n');
    expect(await refusalOf(env)).toContain(`${initdb} cannot be run`);
    chmodSync(initdb, 0o755);
    expect(await refusalOf(env)).toContain(`${initdb} is not from PostgreSQL 18, but 17.`);
  });

  it('refuses a data folder from a newer version', async () => {
    const folder = scratchFolder('newer');
    writeFileSync(join(folder, 'format'), '2\n');

    expect(await refusalOf({ POSTERN_DATA_DIR: folder })).toMatch(/format 2, from a newer Postern/);
  });

  it('refuses a database that is out of reach, not UTF-8, or from a newer version', async () => {
    const unreachable = `postgresql://someone:db-secret@127.0.0.1:${await freePort()}/x`;
    const newer = await freshDatabase();
    await (await Postern.start({ env: { POSTERN_DATABASE_URL: newer } })).stop();
    await runSql(
      newer,
      "INSERT INTO _prisma_migrations (id, checksum, migration_name) VALUES ('x', 'x', '9999_future')",
    );

    expect(await refusalOf({ POSTERN_DATABASE_URL: unreachable })).toMatch(/^(?!.*db-secret).*ECONNREFUSED/);
    expect(
      await refusalOf({ POSTERN_DATABASE_URL: await freshDatabase("ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0") }),
    ).toMatch(/LATIN1/);
    expect(await refusalOf({ POSTERN_DATABASE_URL: newer })).toMatch(/9999_future/);
  });

  it('refuses another secret key unless told to replace it, and then asks for passwords again', async () => {
    const dovecot = await Dovecot.start();
    const env = { POSTERN_DATABASE_URL: await freshDatabase() };
    const first = await Postern.start({ env });
    await first.addAccount(dovecot.account('work', dovecot.newUser()));
    await first.stop();

    const dataDir = scratchFolder('keyless');
    expect(await refusalOf({ ...env, POSTERN_DATA_DIR: dataDir })).toMatch(/another secret key/);
    expect(existsSync(join(dataDir, 'secret.key'))).toBe(false);
    expect(await refusalOf({ ...env, POSTERN_SECRET_KEY: 'k'.repeat(32) })).toMatch(/another secret key/);

    const second = await new Postern({ ownProcess: true, env }).start('--replace-secret-key');
    expect((await second.reaches('work', 'error')).error).toMatch(/Set the password again/);
    await second.call('PATCH', '/v1/accounts/work', { password: PASSWORD });
    await second.reaches('work', 'live');
    await Promise.all([second.stop(), dovecot.stop()]);
  });

  it('migrates once when two servers start together, to the schema that Prisma describes', async () => {
    const env = { POSTERN_DATABASE_URL: await freshDatabase(), POSTERN_SECRET_KEY: 'k'.repeat(32) };

    const servers = await Promise.all([Postern.start({ env }), Postern.start({ env })]);

    const portInUse = await refusalOf({ ...env, POSTERN_PORT: new URL(servers[0].url).port });
    await Promise.all(servers.map((server) => server.stop()));
    expect(portInUse).toMatch(/the port is in use/);
    const diff = 'migrate diff --from-config-datasource --to-schema prisma/schema.prisma --script'.split(' ');
    const options = { env: { ...process.env, ...env, CHECKPOINT_DISABLE: '1' }, encoding: 'utf8', stdio: 'pipe' };
    expect(execFileSync(process.execPath, ['node_modules/prisma/build/index.js', ...diff], options).trim()).toBe(
      '-- This is an empty migration.',
    );
  });
});

describe('HTTP', () => {
  let postern;
  beforeAll(async () => {
    const env = {
      POSTERN_QUERY_TIMEOUT_SECONDS: '4',
      POSTERN_MAX_BODY_BYTES: '1000',
    };
    postern = await Postern.start({ env });
  });
  afterAll(() => postern.stop());

  const post = (body, type = 'application/json') => [
    '/v1/grants',
    { method: 'POST', body, headers: { 'content-type': type } },
  ];

  it.each([
    ['an unknown route', ['/v1/nothing'], 404, 'not_found'],
    ['a write through a URL', ['/c/hash/all', { method: 'DELETE' }], 404, 'not_found'],
    ['no token', ['/v1/content/all', { token: null }], 401, 'unauthorized'],
    ['an unknown account', ['/v1/content/mail/nowhere'], 404, 'not_found'],
    ['a parameter where none is taken', ['/v1/accounts?limit=5'], 400, 'invalid_request'],
    ['a body where none is taken', ['/v1/projections/rebuild', post('{"force":true}')[1]], 400, 'invalid_request'],
    ['NUL in a name', ['/v1/accounts/a%00b'], 400, 'invalid_request'],
    ['broken JSON', post('{"password": hunter2}'), 400, 'invalid_request'],
    ['no body', post(''), 400, 'invalid_request'],
    ['a form', post('a=b', 'application/x-www-form-urlencoded'), 415, 'unsupported_media_type'],
    ['a body over the limit', post(JSON.stringify({ app: 'x'.repeat(1000) })), 413, 'too_large'],
  ])('answers %s with a problem document', async (_, request, status, code) => {
    const response = await postern.fetch(...request);

    expect([response.status, response.headers.get('content-type')]).toEqual([
      status,
      'application/problem+json; charset=utf-8',
    ]);
    const { faults = [], ...problem } = await response.json();
    expect(problem).toEqual({
      type: 'about:blank',
      title: expect.any(String),
      status,
      code,
      detail: expect.not.stringContaining('hunter2'),
    });
    expect(JSON.stringify(faults)).not.toContain('hunter2');
  });

  it('describes its routes, and serves the page that shows them', async () => {
    const { paths } = await postern.call('GET', '/openapi.json', undefined, null);
    const page = await (await postern.fetch('/docs')).text();

    expect(Object.keys(paths)).toEqual(
      expect.arrayContaining(['/v1/content/{path}', '/c/{hash}/{path}', '/v1/accounts/{name}/sync', '/readyz']),
    );
    expect(paths['/v1/content/{path}'].get.parameters.map(({ name }) => name)).toEqual(
      expect.arrayContaining(['path', 'selection', 'q', 'limit']),
    );
    const kinds = paths['/v1/accounts'].post.requestBody.content['application/json'].schema.oneOf;
    expect(kinds.find(({ properties }) => properties.kind.enum.includes('imap')).required).toContain('password');
    expect(
      Object.values(paths)
        .flatMap(Object.values)
        .filter(({ summary, responses }) => !summary || !responses.default),
    ).toEqual([]);
    const scripts = [...page.matchAll(/<script src=["']([^"']+)/g)].map(
      ([, source]) => new URL(source, `${postern.url}/docs`).pathname,
    );
    expect(scripts.length).toBeGreaterThan(0);
    for (const script of scripts) expect((await postern.fetch(script)).status).toBe(200);
  });

  describe('a query that cannot finish', () => {
    let blocker;
    const waiting = async () =>
      (
        await postern.sql(
          "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
        )
      ).length;

    beforeEach(async () => {
      blocker = new pg.Client({ connectionString: postern.databaseUrl });
      await blocker.connect();
      await blocker.query('BEGIN; LOCK projection.folder');
    });
    afterEach(() => blocker.end());

    it('is refused at the time limit, while others are served', async () => {
      const stuck = postern.ask('all');
      await eventually(async () => (await waiting()) === 1);

      expect((await postern.request('GET', '/v1/grants')).status).toBe(200);
      expect((await stuck).body).toMatchObject({
        status: 400,
        code: 'query_timeout',
        detail: expect.stringContaining('4 s'),
      });
      await eventually(async () => (await waiting()) === 0);
    });

    it('is cancelled in the database when its caller hangs up', async () => {
      const patient = await Postern.start({
        env: {
          ...postern.env,
          POSTERN_DATA_DIR: scratchFolder('patient'),
          POSTERN_SECRET_KEY: postern.secretKey,
          POSTERN_QUERY_TIMEOUT_SECONDS: '3600',
        },
      });
      const caller = new AbortController();
      const request = patient.fetch('/v1/content/all', { signal: caller.signal }).catch(() => 'hung up');
      await eventually(async () => (await waiting()) === 1);

      caller.abort();

      await eventually(async () => (await waiting()) === 0).finally(() => patient.stop());
      expect(await request).toBe('hung up');
      expect(patient.output).not.toContain('"level":"error"');
    });
  });
});
