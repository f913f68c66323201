import { Group, Pill } from '@mantine/core';
import type { ReactNode } from 'react';
import { bytes } from '../format.ts';
import type { Draft } from './drafts.ts';

type Extra = [name: string, text: string, without: Partial<Draft>];

function extrasOf({ files, forward, html, replyTo = [], headers = {} }: Draft): Extra[] {
  const all = Object.entries(headers);
  const when = (value: unknown, extra: Extra): Extra[] => (value === undefined ? [] : [extra]);
  return [
    ...when(forward, ['the forwarded message', 'The forwarded message and its files', { forward: undefined }]),
    ...files.map((file, at): Extra => [
      file.name,
      `${file.name} · ${bytes(file.size)}`,
      { files: files.toSpliced(at, 1) },
    ]),
    ...when(html, ['the HTML', 'HTML, which goes if you edit the text', { html: undefined }]),
    ...replyTo.map(({ address }, at): Extra => [
      address,
      `Replies go to ${address}`,
      { replyTo: replyTo.toSpliced(at, 1) },
    ]),
    ...all.map(([name, value], at): Extra => [
      name,
      `${name}: ${value}`,
      { headers: Object.fromEntries(all.toSpliced(at, 1)) },
    ]),
  ];
}

interface Props {
  draft: Draft;
  isFixed: boolean;
  onChange: (fields: Partial<Draft>) => void;
}

/** All that goes with a mail besides its fields. An app may have put it there, so nothing goes unseen. */
export function Extras({ draft, isFixed, onChange }: Props): ReactNode {
  const extras = extrasOf(draft);
  return (
    extras.length > 0 && (
      <Group gap={6} role="group" aria-label="Attachments">
        {extras.map(([name, text, without], index) => (
          <Pill
            key={index}
            maw="100%"
            withRemoveButton={!isFixed}
            onRemove={() => onChange(without)}
            removeButtonProps={{ 'aria-label': `Remove ${name}`, 'aria-hidden': false, tabIndex: 0 }}
          >
            {text}
          </Pill>
        ))}
      </Group>
    )
  );
}
