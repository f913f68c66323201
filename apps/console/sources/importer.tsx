import { Group, NativeSelect, Stack, Text } from '@mantine/core';
import { Dropzone, type FileWithPath } from '@mantine/dropzone';
import { IconFileUpload } from '@tabler/icons-react';
import { useEffect, useRef, useState, type ReactElement } from 'react';
import { useWrite } from '../api/queries.ts';
import type { Account, Device } from '../api/types.ts';
import { Failure, FaultScope } from '../components/faults.tsx';
import { TextInput } from '../components/inputs.tsx';
import { showFailure } from '../components/notice.tsx';
import { Hint } from '../components/page.tsx';
import { ProgressBar } from '../components/progress-bar.tsx';
import { bytes } from '../format.ts';
import { uploadAll, uploading, uploadIntoNewArchive } from './uploads.ts';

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
  const sending = uploading.useValue();
  const isShown = useRef(false);
  useEffect(() => {
    isShown.current = true;
    return () => void (isShown.current = false);
  }, []);
  const send = useWrite(async (files: FileWithPath[]) => {
    try {
      if (target === NEW_ARCHIVE) setTarget(`account/${await uploadIntoNewArchive(archive.trim(), files)}`);
      else await uploadAll(target, files);
    } catch (error) {
      if (!isShown.current) showFailure('The upload failed', error);
      throw error;
    }
  });

  return (
    <FaultScope error={send.error}>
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
              field="name"
              label="The archive's name"
              flex="1 1 14rem"
              value={archive}
              onChange={(event) => setArchive(event.target.value)}
            />
          )}
        </Group>
        <Dropzone
          onDrop={(files) => send.mutate(files)}
          disabled={send.isPending || sending !== undefined}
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
        {sending && <ProgressBar {...sending} format={bytes} />}
        <Failure error={send.error} />
      </Stack>
    </FaultScope>
  );
}
