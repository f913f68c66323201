import { Group, NativeSelect } from '@mantine/core';
import type { ReactElement } from 'react';
import type { Command, Folder } from '#client';
import { call } from '../api/http.ts';
import { queryClient, useWrite } from '../api/queries.ts';
import type { Account } from '../api/types.ts';
import { useFolders, type Viewer } from '../api/viewer.ts';
import { DangerButton, DialogButton, WriteButton } from '../components/buttons.tsx';
import { DataTable } from '../components/data-table.tsx';
import { Failure } from '../components/faults.tsx';
import { Form, type Fields } from '../components/form.tsx';
import { TextInput } from '../components/inputs.tsx';
import { showNotice } from '../components/notice.tsx';
import { Hint } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';
import { number } from '../format.ts';
import { accountRoute } from './accounts.ts';

const ROLES = [
  { value: 'found', label: 'As the server says' },
  { value: 'ordinary', label: 'Ordinary' },
  ...['Sent', 'Archive', 'Drafts', 'Junk', 'Trash'].map((label) => ({ value: label.toLowerCase(), label })),
];

export function Folders({ account, viewer }: { account: Account; viewer: Viewer }): ReactElement {
  const chosen = new Map(Object.entries(account.folderRoles));
  const setRole = useWrite(([folder, role]: [string, string]) => {
    const roles = new Map(chosen).set(folder, role === 'ordinary' ? null : role);
    if (role === 'found') roles.delete(folder);
    return call('PATCH', accountRoute(account.name), { folderRoles: Object.fromEntries(roles) });
  }, 'The role is saved.');
  const choice = (name: string): ReactElement => (
    <NativeSelect
      size="xs"
      miw={150}
      aria-label={`Role of ${name}`}
      data={ROLES}
      value={chosen.has(name) ? (chosen.get(name) ?? 'ordinary') : 'found'}
      onChange={({ target }) => setRole.mutate([name, target.value])}
    />
  );
  const change = async (method: string, folder?: string, fields?: Fields): Promise<void> => {
    const route = `${accountRoute(account.name)}/folders${folder === undefined ? '' : `/${encodeURIComponent(folder)}`}`;
    const { status, error } = await call<Command>(method, route, fields);
    if (status === 'failed') throw new Error(error ?? 'The server refused.');
    if (status === 'pending') showNotice({ topic: 'folder', text: 'The change waits for the mail server.' });
    await queryClient.invalidateQueries({ queryKey: viewer.key });
  };
  const { excludedFolders } = account;
  const exclude = (names: string[]): Promise<unknown> =>
    call('PATCH', accountRoute(account.name), { excludedFolders: names });
  const canExclude = (role: Folder['role']): boolean =>
    account.capabilities.mirrors && (role === null || role === 'junk' || role === 'archive');
  const controls = ({ name, role, total }: Folder): ReactElement => (
    <Group gap="xs" wrap="nowrap" justify="flex-end">
      {role === null && total === 0 && (
        <DangerButton write={() => change('DELETE', name)} question={`Delete “${name}”?`} consequence="It is empty.">
          Delete
        </DangerButton>
      )}
      {role === null && (
        <DialogButton label="Rename" title={`Rename “${name}”`}>
          {(close) => (
            <NameForm button="Rename" name={name} save={(fields) => change('PATCH', name, fields).then(close)} />
          )}
        </DialogButton>
      )}
      {canExclude(role) && !excludedFolders.includes(name) && (
        <DangerButton
          write={() => exclude([...excludedFolders, name])}
          question={`Stop syncing “${name}”?`}
          consequence={`Its mail stays on the server.${account.keep ? '' : ' Postern removes its own copy.'}`}
        >
          Exclude
        </DangerButton>
      )}
      {role !== 'inbox' && choice(name)}
    </Group>
  );
  return (
    <>
      <Loaded query={useFolders(viewer, account.name)}>
        {(folders) =>
          folders.length === 0 ? (
            <Hint>There are none yet.</Hint>
          ) : (
            <>
              <Failure error={setRole.error} />
              <DataTable
                label="Folders"
                head={['Folder', 'Messages', 'Role', '']}
                rows={folders.map((folder) => ({
                  key: folder.name,
                  cells: [folder.name, number(folder.total), folder.role ?? 'ordinary', controls(folder)],
                }))}
              />
            </>
          )
        }
      </Loaded>
      {excludedFolders.map((name) => (
        <Group key={name} role="group" aria-label={name} justify="space-between" gap="xs">
          <Hint>“{name}” is excluded.</Hint>
          <WriteButton write={() => exclude(excludedFolders.filter((each) => each !== name))}>
            Sync it again
          </WriteButton>
        </Group>
      ))}
      <Group>
        <DialogButton label="New folder">
          {(close) => (
            <NameForm button="Make the folder" save={(fields) => change('POST', undefined, fields).then(close)} />
          )}
        </DialogButton>
      </Group>
    </>
  );
}

function NameForm({
  button,
  name,
  save,
}: {
  button: string;
  name?: string;
  save: (fields: Fields) => Promise<void>;
}): ReactElement {
  return (
    <Form write={useWrite(save)} button={button}>
      <TextInput name="name" label="Name" defaultValue={name} autoComplete="off" required data-autofocus />
    </Form>
  );
}
