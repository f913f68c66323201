import { Button, Group, Stack, Text, TextInput } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { useEffect, useState, type ReactElement } from 'react';
import type { Capability, Resolution, SliceMode } from '#client';
import { call } from '../api/http.ts';
import { Failure } from '../components/faults.tsx';
import { Hint, Section } from '../components/page.tsx';
import { Embeddable, SliceDrawing } from './slice-card.tsx';

interface Props {
  mode: SliceMode;
  capabilities: Capability[];
}

export function PhraseBox({ mode, capabilities }: Props): ReactElement {
  const [text, setText] = useState('');
  const {
    mutate,
    data,
    error,
    isPending,
    variables: asked,
  } = useMutation({
    mutationFn: (phrase: string) => {
      const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
      return call<Resolution>('POST', '/v1/actions/resolve', { text: phrase, timeZone, mode });
    },
  });
  useEffect(() => (asked === undefined ? undefined : mutate(asked)), [mode]);
  const ask = (phrase: string): void => {
    setText(phrase);
    mutate(phrase);
  };
  return (
    <Section
      title="Ask"
      about="The answer that an assistant would get. It only reads, and leaves out private accounts."
    >
      <Group component="form" gap="xs" wrap="nowrap" onSubmit={(event) => (event.preventDefault(), ask(text))}>
        <TextInput
          aria-label="Phrase"
          placeholder="Any new mail this week?"
          autoComplete="off"
          required
          flex={1}
          value={text}
          onChange={({ target }) => setText(target.value)}
        />
        <Button type="submit" loading={isPending}>
          Ask
        </Button>
      </Group>
      <Group gap={6} role="group" aria-label="Examples">
        {capabilities
          .flatMap(({ examples }) => examples.slice(0, 1))
          .map((example) => (
            <Button key={example} size="compact-xs" variant="default" fw={400} onClick={() => ask(example)}>
              {example}
            </Button>
          ))}
      </Group>
      <Failure error={error} />
      <div role="status" aria-label="Answer">
        {data && <Answer mode={mode} phrase={asked} resolution={data} />}
      </div>
    </Section>
  );
}

function Answer({
  mode,
  phrase,
  resolution,
}: {
  mode: SliceMode;
  phrase: string;
  resolution: Resolution;
}): ReactElement {
  const { intent, parameters, uri, slice, speech } = resolution;
  const understood = [intent, ...Object.entries(parameters).map(([name, value]) => `${name}: ${value}`)];
  return (
    <Stack gap="xs">
      <div>
        <Text fw={500}>{speech}</Text>
        <Hint>Understood as {understood.join(' · ')}</Hint>
      </div>
      {!slice.permission &&
        (slice.kind === 'note' ? (
          <SliceDrawing slice={slice} />
        ) : (
          <Embeddable uri={uri} mode={mode} slice={slice} name={phrase} asked={parameters}>
            <SliceDrawing slice={slice} />
          </Embeddable>
        ))}
    </Stack>
  );
}
