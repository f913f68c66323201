import { Alert, Anchor, Avatar, Button, FileButton, Group, List, Modal, Paper, Text, TextInput } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { IconAddressBook, IconSearch } from '@tabler/icons-react';
import { useRef, useState, type ReactElement } from 'react';
import { Link } from 'wouter';
import { navigate } from 'wouter/use-browser-location';
import type { Person } from '#client';
import { call, upload } from '../api/http.ts';
import { useWrite } from '../api/queries.ts';
import type { PeopleImport } from '../api/types.ts';
import { Failure } from '../components/faults.tsx';
import { Page } from '../components/page.tsx';
import { Empty, Loaded } from '../components/states.tsx';
import { number } from '../format.ts';
import { personLink, usePeopleLike } from './api.ts';
import { LikelyMerges } from './likely-merges.tsx';
import classes from './people.module.css';
import { PersonForm } from './person-form.tsx';

const AT_ONCE = 100;

export default function PeoplePage(): ReactElement {
  const [isAdding, adding] = useDisclosure();
  const resetPicker = useRef<() => void>(null);
  const read = useWrite((file: File) => upload('/v1/people/import', file, () => undefined) as Promise<PeopleImport>);
  const choose = (file: File | null): void => {
    if (file) read.mutate(file);
    resetPicker.current?.();
  };
  const add = async (person: Omit<Person, 'id'>): Promise<void> =>
    navigate(personLink((await call<Person>('POST', '/v1/people', person)).id));
  const actions = (
    <>
      <FileButton resetRef={resetPicker} onChange={choose} inputProps={{ 'aria-label': 'File of contacts' }}>
        {(props) => (
          <Button variant="default" loading={read.isPending} {...props}>
            Import
          </Button>
        )}
      </FileButton>
      <Button onClick={adding.open}>Add a person</Button>
    </>
  );
  return (
    <Page
      title="People"
      about="Each joins someone's addresses and numbers, and so their mail and their texts."
      actions={actions}
    >
      <Failure error={read.error} />
      {read.data && <ImportReport report={read.data} />}
      <LikelyMerges />
      <PeopleList />
      <Modal opened={isAdding} onClose={adding.close} title="Add a person">
        <PersonForm save={add} button="Add" />
      </Modal>
    </Page>
  );
}

function ImportReport({ report: { added, updated, problems } }: { report: PeopleImport }): ReactElement {
  return (
    <Alert
      color={problems.length > 0 ? 'yellow' : 'green'}
      role="status"
      title={`${number(added)} added, ${number(updated)} updated`}
    >
      {problems.length > 0 && (
        <List size="sm">
          {problems.map((problem, index) => (
            <List.Item key={index}>{problem}</List.Item>
          ))}
        </List>
      )}
    </Alert>
  );
}

function PeopleList(): ReactElement {
  const [typed, setTyped] = useState('');
  const [limit, setLimit] = useState(AT_ONCE);
  const query = usePeopleLike(typed, limit);
  const nobody =
    typed.trim() === '' ? (
      <Empty icon={IconAddressBook} title="There is nobody yet">
        Import a vCard file from your phone, or your contacts from Google or Outlook as CSV.
      </Empty>
    ) : (
      <Empty icon={IconSearch} color="gray" title="Nobody matches" />
    );
  return (
    <>
      <TextInput
        type="search"
        aria-label="Find a person"
        placeholder="Name, address or number"
        leftSection={<IconSearch size={16} />}
        value={typed}
        onChange={({ target }) => (setTyped(target.value), setLimit(AT_ONCE))}
      />
      <Loaded query={query}>
        {({ items, next }) =>
          items.length === 0 ? (
            nobody
          ) : (
            <>
              <Paper component="ul" withBorder aria-label="People" className={classes.list}>
                {items.map((person) => (
                  <PersonRow key={person.id} person={person} />
                ))}
              </Paper>
              <Group justify="space-between">
                <Anchor href="/v1/export/people" download size="sm">
                  Export all as a vCard file
                </Anchor>
                {next && (
                  <Button variant="default" onClick={() => setLimit(Math.min(25_000, 2 * limit))}>
                    Show more
                  </Button>
                )}
              </Group>
            </>
          )
        }
      </Loaded>
    </>
  );
}

function PersonRow({ person: { id, name, addresses } }: { person: Person }): ReactElement {
  return (
    <li>
      <Link href={personLink(id)} className={classes.row}>
        <Avatar name={name} color="indigo" aria-hidden />
        <div>
          <Text size="sm" fw={600} truncate>
            {name}
          </Text>
          <Text size="xs" c="dimmed" truncate>
            {addresses.join(' · ') || 'No address'}
          </Text>
        </div>
      </Link>
    </li>
  );
}
