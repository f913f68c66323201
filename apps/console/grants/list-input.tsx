import { TagsInput, type TagsInputProps } from '@mantine/core';
import { useState, type ReactElement } from 'react';
import { useFault } from '../components/faults.tsx';

export interface ListInputProps extends Pick<
  TagsInputProps,
  'label' | 'description' | 'placeholder' | 'data' | 'filter' | 'splitChars' | 'error'
> {
  /** The request's field that it stands for. */
  field?: string;
  value: string[];
  onChange: (value: string[]) => void;
  onType?: (text: string) => void;
}

/** What is being typed is part of the value at once, so that it counts without Enter. */
export function ListInput({
  value,
  onChange,
  splitChars = [',', ';'],
  onType,
  field,
  ...others
}: ListInputProps): ReactElement {
  const [typed, setTyped] = useState('');
  const fault = useFault(field, others.label, value);
  const pending = typed.trim();
  const settled = pending !== '' && value.at(-1) === pending ? value.slice(0, -1) : value;
  // The input tells of a new tag and of its emptied text one after the other, before either has been rendered.
  const next = { settled, pending };
  const report = (changed: Partial<typeof next>): void => {
    Object.assign(next, changed);
    onChange(next.pending === '' ? next.settled : [...next.settled, next.pending]);
  };
  return (
    <TagsInput
      {...others}
      {...fault}
      splitChars={splitChars}
      acceptValueOnBlur={false}
      value={settled}
      searchValue={typed}
      onChange={(tags) => report({ settled: tags })}
      onSearchChange={(text) => {
        setTyped(text);
        onType?.(text);
        if (text.trim() !== next.pending) report({ pending: text.trim() });
      }}
    />
  );
}
