import { Button, Group, Modal, Stack, Text, type ButtonProps } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import type { ReactElement, ReactNode } from 'react';
import { Link } from 'wouter';
import { useWrite } from '../api/queries.ts';
import { Failure } from './faults.tsx';
import { showFailure } from './notice.tsx';

export function LinkButton({ to, ...props }: ButtonProps & { to: string }): ReactElement {
  return <Button component={Link} href={to} variant="default" {...props} />;
}

interface WriteProps extends ButtonProps {
  write: () => Promise<unknown>;
  confirmation?: string;
}

/** A write that takes one click. */
export function WriteButton({ write, confirmation, ...props }: WriteProps): ReactElement {
  const { mutate, isPending } = useWrite(write, confirmation);
  const onError = (error: Error): void => showFailure('That did not work', error);
  // A disabled button would drop the keyboard's focus.
  const start = (): void => (isPending ? undefined : mutate(undefined, { onError }));
  return <Button variant="default" size="xs" onClick={start} aria-busy={isPending} {...props} />;
}

interface DangerProps extends WriteProps {
  children: string;
  question: string;
  consequence: ReactNode;
}

/** A write that cannot be undone, and so asks first. */
export function DangerButton({ write, confirmation, question, consequence, ...props }: DangerProps): ReactElement {
  const [isAsking, { open, close }] = useDisclosure();
  return (
    <>
      <Button variant="default" size="xs" c="var(--mantine-color-error)" onClick={open} {...props} />
      <Question {...{ write, confirmation, question, consequence }} opened={isAsking} onClose={close}>
        {props.children}
      </Question>
    </>
  );
}

type QuestionProps = Pick<DangerProps, 'write' | 'confirmation' | 'question' | 'consequence' | 'children'> & {
  opened: boolean;
  onClose: () => void;
};

export function Question({
  write,
  confirmation,
  question,
  consequence,
  children,
  opened,
  onClose,
}: QuestionProps): ReactElement {
  const { mutate, isPending, error } = useWrite(() => write().then(onClose), confirmation);
  return (
    <Modal opened={opened} onClose={onClose} title={question} style={{ overflowWrap: 'anywhere' }}>
      <Stack>
        <Text size="sm">{consequence}</Text>
        <Failure error={error} />
        <Group justify="flex-end" gap="xs">
          <Button variant="default" onClick={onClose} data-autofocus>
            Cancel
          </Button>
          <Button color="red.9" loading={isPending} onClick={() => mutate()}>
            {children}
          </Button>
        </Group>
      </Stack>
    </Modal>
  );
}

/** Opens a form in a dialog. `children` gets the way to close it. */
export function DialogButton({
  label,
  title = label,
  children,
  ...props
}: Omit<ButtonProps, 'children'> & {
  label: string;
  title?: string;
  children: (close: () => void) => ReactNode;
}): ReactElement {
  const [isOpen, { open, close }] = useDisclosure();
  return (
    <>
      <Button variant="default" size="xs" onClick={open} {...props}>
        {label}
      </Button>
      <Modal opened={isOpen} onClose={close} title={title} style={{ overflowWrap: 'anywhere' }}>
        {children(close)}
      </Modal>
    </>
  );
}
