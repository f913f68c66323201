import { IconInbox, IconMailDown, IconPlug, IconSearch, IconSearchOff } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useAccounts, useDevices } from '../api/queries.ts';
import { LinkButton } from '../components/buttons.tsx';
import { faultsOf, sentenceOf } from '../components/fault-words.ts';
import { Empty } from '../components/states.tsx';
import type { Place } from './place.ts';

export function EmptyList({ place }: { place: Place }): ReactElement {
  const [accounts, devices] = [useAccounts().data, useDevices().data];
  if (place.q ?? place.participant ?? place.person ?? place.address) {
    return (
      <Empty icon={IconSearch} title="Nothing matches">
        Search finds whole words, and their other forms. End one with * to find all that start so, or put OR between
        two.
      </Empty>
    );
  }
  if (accounts?.length === 0 && devices?.length === 0 && !place.as) {
    const actions = (
      <>
        <LinkButton to="/sources/add" variant="filled">
          Add an account
        </LinkButton>
        <LinkButton to="/sources/pair">Pair a phone</LinkButton>
      </>
    );
    return (
      <Empty icon={IconPlug} title="No messages yet" actions={actions}>
        Postern keeps a copy of your mail and your phone's texts, and shows them here.
      </Empty>
    );
  }
  return accounts?.some(({ status }) => status === 'syncing') ? (
    <Empty icon={IconMailDown} title="Fetching your mail">
      The newest comes first.
    </Empty>
  ) : (
    <Empty icon={IconInbox} title="Nothing here">
      New messages appear as they arrive.
    </Empty>
  );
}

/** Trying again would not help, so it only says what to change. */
export function RefusedSearch({ error }: { error: Error }): ReactElement {
  return (
    <div role="alert">
      <Empty icon={IconSearchOff} color="yellow" title="This search cannot be run">
        {faultsOf(error)
          .map((fault) => sentenceOf(fault, 'It'))
          .join(' ') || error.message}
      </Empty>
    </div>
  );
}
