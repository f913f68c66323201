import type { z } from 'zod';
import { FILE_TO_SEND } from './writes.ts';

type File = Omit<z.output<typeof FILE_TO_SEND>, 'content'>;

export const oneLine = (text: string): string => text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');

/** A file of another mail, less whatever a send would refuse: a stranger may have chosen its name, its type and its id. */
export function fileToSend({ name, type, contentId }: { name: string | null; type: string; contentId?: string }): File {
  const { shape } = FILE_TO_SEND;
  const plainName = oneLine(name ?? '').slice(-255);
  return {
    name: plainName.toWellFormed().trim() || 'attachment',
    type: shape.type.safeParse(type).data,
    contentId: /^[!#-;=?-~]{1,200}$/.test(contentId ?? '') ? contentId : undefined,
  };
}
