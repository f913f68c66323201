import { Group, NativeSelect } from '@mantine/core';
import { useState, type ReactElement } from 'react';
import { TextInput } from '../components/inputs.tsx';

const UNITS = [
  { value: 'PT#H', label: 'hours' },
  { value: 'P#D', label: 'days' },
  { value: 'P#W', label: 'weeks' },
  { value: 'P#M', label: 'months' },
  { value: 'P#Y', label: 'years' },
];

interface Props {
  label: string;
  /** What holds while it is empty. */
  placeholder: string;
  /** Gets an ISO 8601 duration, or nothing. */
  onChange: (duration: string | undefined) => void;
  /** The person's own, if they have given one. */
  value: string | undefined;
}

export function AgeInput({ label, placeholder, value, onChange }: Props): ReactElement {
  const [unit, setUnit] = useState(value?.replace(/\d+/, '#') ?? 'P#D');
  const amount = /\d+/.exec(value ?? '')?.[0] ?? '';
  const set = (newAmount: string, newUnit: string): void => {
    setUnit(newUnit);
    onChange(newAmount === '' ? undefined : newUnit.replace('#', newAmount));
  };
  return (
    <Group gap="xs" wrap="nowrap" align="flex-end">
      <TextInput
        label={label}
        flex={1}
        inputMode="numeric"
        maxLength={3}
        placeholder={placeholder}
        value={amount}
        onChange={({ target }) => set(target.value.replace(/\D/g, ''), unit)}
      />
      <NativeSelect
        aria-label={`Unit of “${label}”`}
        data={UNITS}
        value={unit}
        onChange={({ target }) => set(amount, target.value)}
      />
    </Group>
  );
}
