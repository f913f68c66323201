import { parseMail } from './parse-mail.ts';
import type { Attachment } from './read-message.ts';
import { infoOf } from './read-outgoing.ts';
import type { MimeLimits } from './scan.ts';
import { decodeBody } from './transfer-encoding.ts';

/** A mail without the named files at its end, and those, each decoded when it is asked for. The first part stays. */
export function detachFiles(raw: Buffer, limits: MimeLimits): { rest: Buffer; files: Iterable<Attachment> } {
  const { type, children = [] } = parseMail(raw, limits).structure.root;
  const lastKept = children.findLastIndex((part, at) => at === 0 || part.children !== undefined || !part.fileName);
  const [kept, detached] = [children[lastKept], children.slice(lastKept + 1)];
  const last = detached.at(-1);
  if (type !== 'multipart/mixed' || !kept || !last) return { rest: raw, files: [] };
  function* files(): Iterable<Attachment> {
    for (const part of detached)
      yield { ...infoOf(part), content: decodeBody(raw.subarray(part.bodyStart, part.end), part) };
  }
  return { rest: Buffer.concat([raw.subarray(0, kept.end), raw.subarray(last.end)]), files: files() };
}
