import { Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useWrite } from '../api/queries.ts';
import { Form, type Fields } from './form.tsx';
import { Heading } from './frame.tsx';
import { PasswordInput, TextInput } from './inputs.tsx';

interface Props {
  title: string;
  hint: string;
  button: string;
  isNew: boolean;
  submit: (credentials: Fields) => Promise<unknown>;
}

export function NewPassword({ label }: { label: string }): ReactElement {
  const advice = 'At least 8 characters. It guards every message.';
  return (
    <PasswordInput
      name="password"
      label={label}
      description={advice}
      autoComplete="new-password"
      minLength={8}
      required
    />
  );
}

export function CredentialsForm({ title, hint, button, isNew, submit }: Props): ReactElement {
  return (
    <Form write={useWrite(submit)} button={button}>
      <Heading>{title}</Heading>
      <Text c="dimmed">{hint}</Text>
      <TextInput name="name" label="Name" autoComplete="username" autoCapitalize="none" required autoFocus />
      {isNew ? (
        <NewPassword label="Password" />
      ) : (
        <PasswordInput name="password" label="Password" autoComplete="current-password" required />
      )}
    </Form>
  );
}
