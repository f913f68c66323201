/** The library's inputs, each showing the faults of its own field. */
import {
  PasswordInput as Password,
  Textarea as Lines,
  TextInput as Line,
  type PasswordInputProps,
  type TextareaProps,
  type TextInputProps,
} from '@mantine/core';
import type { ReactElement, Ref } from 'react';
import { useFault, type FaultProps } from './faults.tsx';

export function TextInput({ field, entries, ...props }: TextInputProps & FaultProps): ReactElement {
  return <Line {...props} {...useFault(field ?? props.name, props.label, entries)} />;
}

export function PasswordInput({ field, ...props }: PasswordInputProps & Pick<FaultProps, 'field'>): ReactElement {
  return <Password {...props} {...useFault(field ?? props.name, props.label)} />;
}

type LinesProps = TextareaProps & FaultProps & { ref?: Ref<HTMLTextAreaElement> };

export function Textarea({ field, entries, ...props }: LinesProps): ReactElement {
  return <Lines {...props} {...useFault(field ?? props.name, props.label, entries)} />;
}
