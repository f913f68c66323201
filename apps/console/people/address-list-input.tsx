import { useState, type ReactElement } from 'react';
import { ListInput, type ListInputProps } from '../grants/list-input.tsx';
import { useCompletions } from './api.ts';

/** A person who is chosen becomes their addresses, so a later change to them cannot widen a grant. */
export function AddressListInput({ onChange, ...others }: ListInputProps): ReactElement {
  const [typed, setTyped] = useState('');
  const people = useCompletions(typed).filter(({ addresses }) => addresses.length > 0);
  const options = new Map(people.map(({ name, addresses }) => [`${name} (${addresses.join(' · ')})`, addresses]));
  return (
    <ListInput
      {...others}
      data={[...options.keys()]}
      filter={({ options: all }) => all}
      onType={setTyped}
      onChange={(tags) => onChange([...new Set(tags.flatMap((tag) => options.get(tag) ?? tag))])}
    />
  );
}
