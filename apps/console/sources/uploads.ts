/** An upload goes on after its page is left, so it lives here. */
import type { FileWithPath } from '@mantine/dropzone';
import { pause } from '../api/connection.ts';
import { call, upload, withQuery } from '../api/http.ts';
import { BUSY_MS } from '../api/queries.ts';
import type { Account, Import, Progress } from '../api/types.ts';
import { createStore } from '../shell/store.ts';
import { accountRoute } from './accounts.ts';
import { withFoldersZipped } from './zip-folders.ts';

export const uploading = createStore<(Progress & { label: string }) | undefined>(undefined);

/** `target` is `account/<name>` or `device/<id>`. */
export async function uploadAll(target: string, files: FileWithPath[], accepted: Import[] = []): Promise<void> {
  const [kind = '', id] = target.split('/');
  uploading.update(() => ({ label: 'Preparing the upload', done: 0, total: 1 }));
  try {
    for await (const file of kind === 'account' ? withFoldersZipped(files) : files) {
      const show = (done: number): void =>
        uploading.update(() => ({ label: `Uploading ${file.name}`, done, total: file.size }));
      show(0);
      accepted.push((await upload(withQuery('/v1/imports', { [kind]: id, name: file.name }), file, show)) as Import);
    }
  } finally {
    uploading.update(() => undefined);
  }
}

/** An archive into which nothing could be imported is removed again. Gives its name. */
export async function uploadIntoNewArchive(wanted: string, files: FileWithPath[]): Promise<string> {
  const { name } = await call<Account>('POST', '/v1/accounts', { name: wanted, kind: 'archive' });
  const accepted: Import[] = [];
  const failure = await uploadAll(`account/${name}`, files, accepted).catch((error: unknown) => error as Error);
  const reports: Import[] = [];
  for (const each of accepted) if (!reports.at(-1)?.added) reports.push(await firstResultOf(each));
  if (reports.every(({ added }) => added === 0)) {
    await call('DELETE', accountRoute(name));
    throw failure ?? new Error(`No mail was found, so no archive was made. ${reports[0]?.problems[0] ?? ''}`.trim());
  }
  if (failure) throw failure;
  return name;
}

async function firstResultOf({ id }: Import): Promise<Import> {
  for (;;) {
    const report = await call<Import>('GET', `/v1/imports/${id}`);
    if (report.added > 0 || report.status !== 'running') return report;
    await pause(BUSY_MS);
  }
}
