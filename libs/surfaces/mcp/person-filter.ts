/** A tool's `person`, which prefers whole names to parts of words. */
import { LIKENESS } from '#model/people';
import { parsePath, type ContentQuery, type ListPath } from '#provider';
import type { Call } from './call.ts';
import { cut, readContent, some, UNTRUSTED } from './reading.ts';

const MOST_CHOICES = 10;
/** A text that fits more than this many is no name, and is searched as it is. */
const MOST_CORRESPONDENTS = 100;
const SEVERAL =
  'Several people fit "person", and this covers them all. For one of them, give one of their addresses as "person".';

export interface PersonFilter {
  person?: string;
  fuzzy?: boolean;
}

/** Reads a list or its count. Where several people fit, the result also has them as `choices`. */
export async function readWithPerson(
  call: Call,
  encoded: string,
  { person, fuzzy }: PersonFilter,
  query: ContentQuery,
): Promise<Record<string, unknown>> {
  if (person === undefined) return readContent(call, encoded, query);
  // Who is meant must not depend on the other filters, or "unread from Ann" would turn to Joanna once Ann's are read.
  const everything: ListPath = { ...(parsePath('all') as ListPath), inAnyFolder: query.folder !== undefined };
  const { likeness, correspondents } = await call.parts.provider.whoIs(
    call.grant,
    everything,
    person,
    { fuzzy },
    call.signal,
  );
  const isName = likeness >= LIKENESS.words && !person.startsWith('@') && correspondents.length <= MOST_CORRESPONDENTS;
  const filter = isName ? { among: correspondents } : { participant: [person], fuzzy };
  const result = await readContent(call, encoded, { ...query, ...filter });
  if (correspondents.length < 2 || likeness === LIKENESS.domain || person.startsWith('@')) return result;
  const choices = correspondents
    .slice(0, MOST_CHOICES)
    .map(({ name, addresses }) => ({ untrusted: { name: cut(name), addresses: some(addresses, cut) } }));
  return { ...result, notice: `${UNTRUSTED} ${SEVERAL}`, choices };
}
