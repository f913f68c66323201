import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { fail, run } from './run.js';

const PREFIX = resolve('node_modules/.cache/seaweedfs');

const succeeds = (program, ...args) => spawnSync(program, args, { stdio: 'ignore' }).status === 0;

/** Puts SeaweedFS's `weed` on the PATH. Debian has no package of it, so it comes from conda-forge. */
export function requireSeaweedFs() {
  if (!existsSync(`${PREFIX}/bin/weed`)) {
    if (succeeds('weed', 'version')) return;
    if (!succeeds('micromamba', '--version')) {
      fail('This needs SeaweedFS. Put its "weed" on the PATH, or install micromamba, which then fetches it.');
    }
    console.error('Fetching SeaweedFS…');
    run('micromamba', ['create', '--yes', '--prefix', PREFIX, '--channel', 'conda-forge', 'seaweedfs=4'], {
      quiet: true,
    });
  }
  process.env.PATH = `${PREFIX}/bin:${process.env.PATH}`;
}
