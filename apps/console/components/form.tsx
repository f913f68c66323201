import { Button, Group, Stack } from '@mantine/core';
import { useRef, type ReactElement, type ReactNode, type SyntheticEvent } from 'react';
import { Failure, FaultScope } from './faults.tsx';

/** The text of each input that has a name. */
export type Fields = Record<string, string>;

interface Props {
  write: {
    mutate: (fields: Fields, then: Record<'onSuccess' | 'onSettled', () => void>) => void;
    isPending: boolean;
    error: Error | null;
  };
  button: string;
  isIncomplete?: boolean;
  /** After a success. */
  clearsItself?: boolean;
  /** In place of the plain words of the refusal. */
  failure?: ReactNode;
  /** From a preview of what is being entered. */
  liveError?: Error | null;
  otherActions?: ReactNode;
  children: ReactNode;
}

export function Form({
  write,
  button,
  isIncomplete,
  clearsItself,
  failure,
  liveError,
  otherActions,
  children,
}: Props): ReactElement {
  // The second click of a double click comes before `isPending` has been rendered.
  const isWriting = useRef(false);
  const submit = (event: SyntheticEvent<HTMLFormElement>): void => {
    event.preventDefault();
    if (isWriting.current) return;
    isWriting.current = true;
    const form = event.currentTarget;
    write.mutate(Object.fromEntries(new FormData(form)) as Fields, {
      onSuccess: () => clearsItself && form.reset(),
      onSettled: () => (isWriting.current = false),
    });
  };
  return (
    <form onSubmit={submit}>
      <FaultScope error={write.error} liveError={liveError}>
        <Stack>
          {children}
          {failure ?? <Failure error={write.error} />}
          <Group gap="xs">
            <Button type="submit" loading={write.isPending} disabled={isIncomplete}>
              {button}
            </Button>
            {otherActions}
          </Group>
        </Stack>
      </FaultScope>
    </form>
  );
}
