import type { Person, Slice, SliceAction } from '#client';
import type { Grant } from '#model/grants';
import type { ReachedAccount } from '#provider';
import type { Subject } from './subject.ts';

/** What a template is given. Templates are pure, so they can show only what came through the door. */
export interface TemplateContext extends Subject {
  grant: Grant;
  accounts: ReachedAccount[];
  /** Whom `person` names, as far as the grant shows them. */
  person?: Person;
  site: string;
  /** The same thing in the console. */
  url: string;
  /** How many rows there is room for. */
  room: number;
  /** Words that follow the count in speech, such as "from Ann today", in the place of those that the path gives. */
  qualifier?: string;
}

export type SliceContent = Omit<Slice, 'uri' | 'state' | 'loading'>;

export const openAction = (url: string): SliceAction => ({ type: 'open', label: 'Open', url });

export const isLoading = ({ sync }: ReachedAccount): boolean => sync.isFirst && sync.status === 'syncing';

export function moreIf(isCut: boolean, { url }: TemplateContext): SliceContent['more'] {
  return isCut ? { label: 'See more', url } : undefined;
}
