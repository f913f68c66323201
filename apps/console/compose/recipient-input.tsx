import { Combobox, Text, useCombobox, type TextInputProps } from '@mantine/core';
import type { ReactElement } from 'react';
import { TextInput } from '../components/inputs.tsx';
import { useCompletions } from '../people/api.ts';
import { VERBATIM } from '../sources/login-inputs.tsx';
import { splitRecipients } from './addressing.ts';

interface Props extends Omit<TextInputProps, 'value' | 'onChange'> {
  name: string;
  /** Which of a person's addresses are offered. */
  takes: 'addresses' | 'numbers';
  value: string;
  onChange: (value: string) => void;
}

/** Recipients, parted by commas. The last one is completed from the owner's people. */
export function RecipientInput({ takes, value, onChange, ...others }: Props): ReactElement {
  const combobox = useCombobox();
  const start = Math.max(value.lastIndexOf(','), value.lastIndexOf(';')) + 1;
  const typed = value.slice(start).trim();
  const options = useCompletions(typed).flatMap(({ name, addresses }) =>
    addresses
      .filter((address) => address.includes('@') === (takes === 'addresses') && address !== typed)
      .map((address) => ({ name, address })),
  );
  const take = (index: string): void => {
    onChange(`${value.slice(0, start)} ${options[Number(index)]?.address ?? typed}, `.trimStart());
    combobox.closeDropdown();
  };
  const isOpen = combobox.dropdownOpened && options.length > 0;
  return (
    <Combobox store={combobox} onOptionSubmit={take} keepMounted={false} withinPortal={false}>
      <Combobox.Target>
        <TextInput
          {...VERBATIM}
          {...others}
          value={value}
          entries={splitRecipients(value)}
          // Escape closes the dialog, unless there is a list to close first.
          data-mantine-stop-propagation={isOpen || undefined}
          onChange={({ target }) => {
            onChange(target.value);
            combobox.openDropdown();
            combobox.resetSelectedOption();
          }}
          onBlur={() => combobox.closeDropdown()}
        />
      </Combobox.Target>
      <Combobox.Dropdown hidden={!isOpen}>
        <Combobox.Options aria-label="Matching people">
          {options.map(({ name, address }, index) => (
            <Combobox.Option key={index} value={String(index)}>
              <bdi>{name}</bdi>{' '}
              <Text span inherit opacity={0.8}>
                {address}
              </Text>
            </Combobox.Option>
          ))}
        </Combobox.Options>
      </Combobox.Dropdown>
    </Combobox>
  );
}
