import { ActionIcon, Button, Group, Stack, Tooltip } from '@mantine/core';
import { IconBold, IconItalic, IconLink, IconList, type Icon } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import { useRef, useState, type ReactElement } from 'react';
import { flushSync } from 'react-dom';
import { Textarea } from '../components/inputs.tsx';
import { HtmlMail } from '../messages/html-mail.tsx';
import { htmlFor } from './draft-mail.ts';
import type { Draft } from './drafts.ts';

/** Each gives what stands before and after the selected text, and that text. */
const FORMATS: [label: string, icon: Icon, mark: (selected: string) => [string, string, string]][] = [
  ['Bold', IconBold, (selected) => ['**', selected, '**']],
  ['Italic', IconItalic, (selected) => ['*', selected, '*']],
  ['List', IconList, (selected) => ['\n- ', selected.replaceAll('\n', '\n- '), '']],
  ['Link', IconLink, (selected) => [`[${selected || 'text'}](`, 'https://', ')']],
];

interface Props {
  draft: Draft;
  /** For the text's input. */
  inputProps: object;
  onChange: (fields: Partial<Draft>) => void;
}

/** A mail's text, which is plain until a button formats some of it. */
export function MessageInput({ draft, inputProps, onChange }: Props): ReactElement {
  const { text, isFormatted, html } = draft;
  const input = useRef<HTMLTextAreaElement>(null);
  const [isPreviewed, setPreviewed] = useState(false);
  const hasHtml = isFormatted === true || html !== undefined;
  const { data: preview } = useQuery({
    queryKey: ['preview', text, html],
    queryFn: async () => (await htmlFor(draft)) ?? '',
    enabled: isPreviewed && hasHtml,
    gcTime: 0,
  });
  const format = (mark: (typeof FORMATS)[number][2]): void => {
    const { selectionStart: from = 0, selectionEnd: end = 0 } = input.current ?? {};
    // A double click takes the space after a word too, and Markdown takes no mark after one.
    const to = from + text.slice(from, end).trimEnd().length;
    const [before, middle, after] = mark(text.slice(from, to));
    flushSync(() =>
      onChange({ text: text.slice(0, from) + before + middle + after + text.slice(to), isFormatted: true }),
    );
    input.current?.focus();
    input.current?.setSelectionRange(from + before.length, from + before.length + middle.length);
  };
  const showsPreview = isPreviewed && hasHtml;
  return (
    <Stack gap={4}>
      {showsPreview ? (
        <Stack h={258} gap={0} style={{ overflow: 'auto' }}>
          {preview !== undefined && <HtmlMail id={draft.id} html={preview} attachments={[]} q={undefined} />}
        </Stack>
      ) : (
        <Textarea ref={input} label="Message" dir="auto" rows={10} resize="vertical" {...inputProps} />
      )}
      <Group gap={2} role="group" aria-label="Formatting">
        {FORMATS.map(([label, Picture, mark]) => (
          <Tooltip key={label} label={label} openDelay={400}>
            <ActionIcon
              variant="subtle"
              color="gray"
              aria-label={label}
              disabled={showsPreview}
              onClick={() => format(mark)}
            >
              <Picture size={17} />
            </ActionIcon>
          </Tooltip>
        ))}
        {hasHtml && (
          <>
            <Button variant="subtle" size="compact-xs" ms="auto" onClick={() => setPreviewed(!isPreviewed)}>
              {showsPreview ? 'Edit the text' : 'Preview'}
            </Button>
            <Button
              variant="subtle"
              color="gray"
              size="compact-xs"
              onClick={() => onChange({ isFormatted: false, html: undefined })}
            >
              Send as plain text
            </Button>
          </>
        )}
      </Group>
    </Stack>
  );
}
