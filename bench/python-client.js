// Generates a Python client from the OpenAPI document, and uses it. See docs/apps.md.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs, promisify } from 'node:util';
import { Household } from '../test/support/household.js';
import { scratchFolder } from '../test/support/machine.js';
import { withDovecot } from './harness.js';

const { values: options } = parseArgs({ options: { python: { type: 'string', default: 'python3' } } });

await withDovecot([], async () => {
  const [home, folder] = [await Household.start(), scratchFolder('python')];
  const { postern, smtp } = home;
  const python = async (args, input = '') => {
    const run = promisify(execFile)(options.python, args, { cwd: folder, env: { ...process.env, PYTHONPATH: folder } });
    run.child.stdin.end(input);
    return (await run).stdout;
  };
  try {
    writeFileSync(join(folder, 'openapi.json'), JSON.stringify(await postern.call('GET', '/openapi.json')));
    await python(
      '-m openapi_python_client generate --path openapi.json --output-path generated --meta none'.split(' '),
    );
    const { hash } = await postern.grant(['mail/work'], { actions: ['send'] });

    const got = JSON.parse(await python([join(import.meta.dirname, 'python-client.py'), postern.url], hash));

    const [{ id, text }] = await postern.rows('mail/work', { q: 'has:attachment', columns: 'id,text' });
    const raw = (await postern.bytes(`messages/${id}/raw`)).toString('hex');
    assert.deepEqual(got, { id, text, raw, file: 'a,b', status: 'done' });
    assert.match(smtp.received[0].raw.toString(), /^Subject: From Python/m);
    console.log('The generated client listed, read, downloaded and sent.');
  } finally {
    await home.stop();
  }
});
