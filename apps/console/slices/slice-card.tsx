import { Anchor, Badge, Button, Checkbox, Group, Paper, Stack, Text, Title } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { IconCode } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import { useState, type ReactElement, type ReactNode } from 'react';
import { Link } from 'wouter';
import type { Slice, SliceAction, SliceMode } from '#client';
import { BUSY_MS } from '../api/queries.ts';
import { live, type Viewer } from '../api/viewer.ts';
import { Copyable } from '../components/copyable.tsx';
import { Hint } from '../components/page.tsx';
import { ProgressBar } from '../components/progress-bar.tsx';
import { Loaded } from '../components/states.tsx';
import { shortTime } from '../format.ts';
import { embedCode, hasText, type Embedding } from './embed-code.ts';

/** The console draws slices itself, since the widget would keep the owner's mail in the browser's storage. */
export function SliceCard({ viewer, uri, mode }: { viewer: Viewer; uri: string; mode: SliceMode }): ReactElement {
  const query = useQuery({
    ...live(viewer, 'slice', uri, mode),
    queryFn: () => viewer.client.slice(uri, { mode }),
    placeholderData: (previous) => previous,
    // No change tells of the end of a sync.
    refetchInterval: ({ state: { data } }) =>
      !data?.permission && (data?.loading || data?.range) ? 3 * BUSY_MS : false,
  });
  return (
    <Embeddable uri={uri} mode={mode} slice={query.data?.permission ? undefined : query.data}>
      <Loaded query={query}>
        {(slice) => (slice.permission ? <Hint>This is no longer there.</Hint> : <SliceDrawing slice={slice} />)}
      </Loaded>
    </Embeddable>
  );
}

interface EmbeddableProps extends Pick<Embedding, 'uri' | 'mode' | 'asked'> {
  slice: Slice | undefined;
  /** In the place of its title. */
  name?: string;
  children: ReactNode;
}

export function Embeddable({ slice, children, ...embedding }: EmbeddableProps): ReactElement {
  const { uri } = embedding;
  const [showsCode, { toggle }] = useDisclosure();
  return (
    <Paper component="article" aria-label={uri} withBorder p="md" miw={0}>
      <Stack gap="xs" h="100%">
        {children}
        <Group mt="auto" justify="space-between" wrap="nowrap">
          <Text size="xs" c="dimmed" ff="monospace" truncate>
            {uri}
          </Text>
          <Button
            size="compact-xs"
            variant="default"
            flex="none"
            leftSection={<IconCode size={14} />}
            aria-expanded={showsCode}
            onClick={toggle}
          >
            Embed
          </Button>
        </Group>
        {showsCode && slice && <EmbedCode slice={slice} {...embedding} />}
      </Stack>
    </Paper>
  );
}

function EmbedCode({ slice, name, ...embedding }: Omit<EmbeddableProps, 'children'> & { slice: Slice }): ReactElement {
  const [isTextWanted, wantText] = useState(true);
  const mayHaveText = hasText(slice, embedding.mode);
  const title = slice.kind === 'count' ? `Count of ${slice.header.title.toLowerCase()}` : slice.header.title;
  const shown = {
    showsText: mayHaveText && isTextWanted,
    showsNames: embedding.mode !== 'shortcut' && ['list', 'person', 'thread', 'message'].includes(slice.kind),
  };
  return (
    <>
      {mayHaveText && (
        <Checkbox
          size="xs"
          label="Let it read the text"
          checked={isTextWanted}
          onChange={({ target }) => wantText(target.checked)}
        />
      )}
      <Copyable label="Embed code">{embedCode({ ...embedding, ...shown, name: name ?? title })}</Copyable>
    </>
  );
}

/** A slice's links begin with the public URL, and the console may be open under another name. */
function Opens({ actions, children }: { actions: SliceAction[]; children: ReactNode }): ReactNode {
  const url = actions.find((action) => action.type === 'open')?.url;
  if (url === undefined) return children;
  const { pathname, search } = new URL(url, location.origin);
  return (
    <Anchor component={Link} href={pathname + search} inherit c="inherit" underline="hover">
      {children}
    </Anchor>
  );
}

export function SliceDrawing({
  slice: { header, rows, grid, range, more, actions, loading },
}: {
  slice: Slice;
}): ReactElement {
  return (
    <>
      <div>
        <Title order={3} size="h6">
          <Opens actions={actions}>{header.title}</Opens>
        </Title>
        <Hint>{[header.subtitle, loading && 'Syncing…'].filter(Boolean).join(' · ')}</Hint>
        {rows.length === 0 && header.summary !== header.subtitle && (
          <Text size="sm" lineClamp={3}>
            {header.summary}
          </Text>
        )}
      </div>
      {range && <ProgressBar label={range.label} done={range.value} total={range.max} />}
      {rows.map((row, index) => (
        <div key={index} style={{ borderTop: '1px solid var(--line)', paddingTop: 6 }}>
          <Group gap="xs" wrap="nowrap">
            <Text size="sm" fw={row.unread ? 700 : 500} truncate flex={1}>
              <Opens actions={row.actions}>{row.title}</Opens>
            </Text>
            <Text size="xs" c="dimmed" flex="none">
              {row.date && shortTime(row.date)}
            </Text>
          </Group>
          <Text size="xs" c="dimmed" truncate>
            {row.subtitle}
          </Text>
        </div>
      ))}
      {grid && (
        <Group gap={4} role="group" aria-label={grid.title}>
          {grid.cells.map(({ title }, index) => (
            <Badge key={index} color="gray" maw="100%">
              {title}
            </Badge>
          ))}
        </Group>
      )}
      {more && (
        <Text size="xs" c="var(--accent)">
          <Opens actions={[{ type: 'open', ...more }]}>{more.label}</Opens>
        </Text>
      )}
    </>
  );
}
