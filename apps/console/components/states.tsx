import { Button, EmptyState, Skeleton, Stack } from '@mantine/core';
import { IconAlertTriangle, IconCloudOff, type Icon } from '@tabler/icons-react';
import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactElement, ReactNode } from 'react';
import { hasCode } from '../api/http.ts';
import { queryClient } from '../api/queries.ts';
import { VIEWER_KEY } from '../api/viewer.ts';
import { wordsOf } from './fault-words.ts';

interface EmptyProps {
  icon: Icon;
  title: string;
  children?: ReactNode;
  actions?: ReactNode;
  color?: string;
}

export function Empty({ icon: Picture, title, children, actions, color }: EmptyProps): ReactElement {
  return (
    <EmptyState
      icon={<Picture stroke={1.5} />}
      title={title}
      description={children}
      variant="light"
      color={color}
      p="xl"
    >
      {actions && <EmptyState.Actions style={{ justifyContent: 'center' }}>{actions}</EmptyState.Actions>}
    </EmptyState>
  );
}

export function Loading(): ReactElement {
  return (
    <Stack role="status" aria-label="Loading" gap="sm" p="md" w="100%">
      {['40%', '90%', '70%'].map((width) => (
        <Skeleton key={width} height={14} width={width} />
      ))}
    </Stack>
  );
}

export function Broken({ error, retry }: { error: Error; retry: () => void }): ReactElement {
  const again = (
    <Button variant="default" onClick={retry}>
      Try again
    </Button>
  );
  return (
    <div role="alert">
      <Empty icon={IconAlertTriangle} color="red" title="This cannot be shown" actions={again}>
        {wordsOf(error)}
      </Empty>
    </div>
  );
}

interface LoadedProps<Data> {
  query: Pick<UseQueryResult<Data>, 'data' | 'error' | 'isPaused' | 'isPlaceholderData'> & { refetch: () => unknown };
  children: (data: Data) => ReactNode;
}

/** A query's loading, offline and error states. What is loaded stays through an outage, but not through a refusal. */
export function Loaded<Data>({ query, children }: LoadedProps<Data>): ReactNode {
  const { data, error, isPaused, isPlaceholderData } = query;
  const retry = (): void => {
    if (hasCode(error, 'unauthorized')) void queryClient.invalidateQueries({ queryKey: [VIEWER_KEY] });
    query.refetch();
  };
  if (error && !(data !== undefined && hasCode(error, 'unreachable', 'unavailable')))
    return <Broken error={error} retry={retry} />;
  if (isPaused && (data === undefined || isPlaceholderData)) return <Offline />;
  return data === undefined ? <Loading /> : children(data);
}

function Offline(): ReactElement {
  return (
    <Empty icon={IconCloudOff} color="gray" title="Not loaded yet">
      This appears as soon as Postern answers again.
    </Empty>
  );
}
