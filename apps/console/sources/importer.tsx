import { Group, NativeSelect, Stack, Text, TextInput } from '@mantine/core';
import { Dropzone, type FileWithPath } from '@mantine/dropzone';
import { IconFileUpload } from '@tabler/icons-react';
import { useState, type ReactElement } from 'react';
import { call, upload, withQuery } from '../api/http.ts';
import { useWrite } from '../api/queries.ts';
import type { Account, Device, Progress } from '../api/types.ts';
import { Hint } from '../components/page.tsx';
import { ProgressBar } from '../components/progress-bar.tsx';
import { Failure } from '../components/states.tsx';
import { bytes } from '../format.ts';
import { useLeaveWarning } from '../shell/leave-warning.ts';
import { withFoldersZipped } from './zip-folders.ts';

const NEW_ARCHIVE = 'new';

export function Importer({ accounts, devices }: { accounts: Account[]; devices: Device[] }): ReactElement {
  const targets = [
    ...accounts
      .filter(({ capabilities }) => capabilities.imports)
      .map(({ name }) => ({ value: `account/${name}`, label: `Mail, into “${name}”` })),
    { value: NEW_ARCHIVE, label: 'Mail, into a new archive' },
    ...devices.map(({ id, name }) => ({ value: `device/${id}`, label: `Text messages, into “${name}”` })),
  ];
  const [target, setTarget] = useState(targets[0]?.value ?? NEW_ARCHIVE);
  const [archive, setArchive] = useState('archive');
  const [sending, setSending] = useState<Progress & { label: string }>();

  const createArchive = async (): Promise<string> => {
    const { name } = await call<Account>('POST', '/v1/accounts', { name: archive.trim(), kind: 'archive' });
    setTarget(`account/${name}`);
    return `account/${name}`;
  };
  const send = useWrite(async (files: FileWithPath[]) => {
    const [kind = '', id] = (target === NEW_ARCHIVE ? await createArchive() : target).split('/');
    for await (const file of kind === 'account' ? withFoldersZipped(files) : files) {
      const show = (done: number): void => setSending({ label: `Uploading ${file.name}`, done, total: file.size });
      show(0);
      await upload(withQuery('/v1/imports', { [kind]: id, name: file.name }), file, show);
    }
  });
  useLeaveWarning(send.isPending);

  return (
    <Stack>
      <Group align="flex-start" gap="xs">
        <NativeSelect
          label="What to import"
          description={devices.length === 0 && "For a phone's backup, pair the phone first."}
          inputWrapperOrder={['label', 'input', 'description']}
          flex="1 1 14rem"
          data={targets}
          value={target}
          onChange={(event) => setTarget(event.target.value)}
        />
        {target === NEW_ARCHIVE && (
          <TextInput
            label="The archive's name"
            flex="1 1 14rem"
            value={archive}
            onChange={(event) => setArchive(event.target.value)}
          />
        )}
      </Group>
      <Dropzone
        onDrop={(files) => send.mutate(files)}
        disabled={send.isPending}
        inputProps={{ 'aria-label': 'Files to import' }}
      >
        <Stack align="center" gap={4} py="lg" ta="center">
          <IconFileUpload size={36} stroke={1.3} />
          <Text fw={500}>Drop files here, or choose them</Text>
          <Hint>
            {target.startsWith('device/')
              ? "A backup from SMS Backup & Restore or SMS Import / Export, or Postern's own export"
              : 'mbox, .eml, .emlx or .msg files, or a folder or a ZIP of them, such as an export from Gmail or Apple Mail'}
          </Hint>
        </Stack>
      </Dropzone>
      {send.isPending && sending && <ProgressBar {...sending} format={bytes} />}
      <Failure error={send.error} />
    </Stack>
  );
}
