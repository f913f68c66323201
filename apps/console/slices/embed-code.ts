import type { Slice, SliceMode } from '#client';

export interface Embedding {
  uri: string;
  mode: SliceMode;
  /** What the consent page and the list of apps call it. */
  name: string;
  showsText: boolean;
  showsNames: boolean;
  /** The words of the phrase that it answers: `today` for `time`, or `3` for `number`. */
  asked?: Record<string, string>;
}

const CALENDAR = /^(today|yesterday|(this|last) (week|month|year))$/;

const escaped = (text: string): string => text.replace(/[&"<>]/g, (character) => `&#${character.charCodeAt(0)};`);

/** Whether it is drawn with the start of some message's text. A list of mail has subjects alone. */
export function hasText({ uri, kind }: Slice, mode: SliceMode): boolean {
  if (kind === 'message') return true;
  return mode !== 'shortcut' && (kind === 'thread' || (['list', 'person'].includes(kind) && !uri.startsWith('mail/')));
}

/** It holds no token. The widget asks for its own grant, for no more than it shows. */
export function embedCode({ uri, mode, name, showsText, showsNames, asked = {} }: Embedding): string {
  const attributes = {
    path: lasting(uri, asked.time),
    mode,
    rows: asked.number,
    access: showsText ? 'content' : undefined,
    app: `Widget: ${Array.from(name).slice(0, 90).join('')}`,
  };
  const written = Object.entries(attributes).flatMap(([key, value]) => (value ? ` ${key}="${escaped(value)}"` : []));
  return [
    `<script type="module" src="${location.origin}/slice.js"></script>`,
    `<postern-slice${written.join('')}${showsNames ? ' contacts' : ''}></postern-slice>`,
  ].join('\n');
}

/** "Today" moves on, where the answer to a phrase has one day's times. A widget's grant knows no stems. */
function lasting(uri: string, time = ''): string {
  const [path, search = ''] = uri.split('?');
  const period = CALENDAR.test(time) ? [`period=${time.replace(' ', '-')}`] : [];
  const dropped = period.length > 0 ? /^(stem|since|until)=/ : /^stem=/;
  const pairs = [...search.split('&').filter((pair) => pair !== '' && !dropped.test(pair)), ...period];
  return [path, pairs.join('&')].filter(Boolean).join('?');
}
