/** The API names a field by its path, such as `to.1.address`. A person knows it by its label. */
import { PosternError } from '#client';

export type Fault = PosternError['faults'][number];

/** For a field that no input on the page stands for. The last name in a path that is here counts. */
const LABELS: Partial<Record<string, string>> = {
  q: 'The search',
  selection: 'The selection',
  sendAt: 'The time',
  inReplyTo: 'The mail that it answers',
  forward: 'The mail that it forwards',
  replyTo: 'Reply-To',
  attachments: 'A file',
  participants: 'People',
  app: "The app's name",
  url: 'The URL',
  text: 'The text',
  device: 'The phone',
};
/** These name a whole request, or a place in it that means nothing to a person. */
const NAMELESS = /^(body|query|param|operations)$/;
const GOES_ON = /^(must|may|is|has|was|could|cannot) /;

export const faultsOf = (error: Error | null | undefined): readonly Fault[] =>
  error instanceof PosternError ? error.faults : [];

const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** `subject` is what is wrong, such as a label or a quoted entry. */
export function sentenceOf({ detail }: Fault, subject: string): string {
  return `${capitalised(subject && GOES_ON.test(detail) ? `${subject} ${detail}` : detail)}.`;
}

function labelOf({ field }: Fault): string {
  const names = field.split('.').filter((name) => !/^\d+$/.test(name) && !NAMELESS.test(name));
  const known = names.map((name) => LABELS[name]).findLast(Boolean);
  return known ?? (names.at(-1) ?? '').replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

/** An error in a person's words, less the faults that `isShown` elsewhere. */
export function wordsOf(error: Error, isShown: (fault: Fault) => boolean = () => false): string {
  const faults = faultsOf(error);
  if (faults.length === 0) return error.message;
  const inFull = (fault: Fault): string => {
    const label = labelOf(fault);
    return GOES_ON.test(fault.detail) || !label
      ? sentenceOf(fault, label || 'It')
      : `${capitalised(label)}: ${fault.detail}.`;
  };
  return faults
    .filter((fault) => !isShown(fault))
    .map(inFull)
    .join(' ');
}
