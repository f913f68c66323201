/** Whom a list's slice is about. */
import type { Participant } from '#client';
import { hasPhoneNumbers } from '#model/messages';
import { LIKENESS, Matcher } from '#model/people';
import type { ListPath } from '#provider';
import type { Shown } from './message-actions.ts';
import type { TemplateContext } from './template-context.ts';

/** As the query has them. */
export function namesIn(path: ListPath, { query, person }: TemplateContext): string[] {
  const byId = query.person === undefined ? [] : [person?.name ?? 'someone unknown'];
  return [...path.participants, ...(query.participant ?? []), ...byId, ...(query.address?.slice(0, 1) ?? [])];
}

/** The participants whom its one name fits, the newest first, if they are all one person. `@example.org` means many. */
export function onePersonIn(path: ListPath, messages: readonly Shown[], context: TemplateContext): Participant[] {
  const [name, another] = namesIn(path, context);
  if (name === undefined || another !== undefined) return [];
  const { query, accounts, person } = context;
  const everyone = messages.flatMap(({ from, to }) => (from ? [from, ...to] : to));
  const distinct = [...new Map(everyone.map((each) => [`${each.name}\n${each.address}`, each])).values()];
  if (query.person !== undefined) {
    const own = distinct.filter(({ address }) => person?.addresses.includes(address.toLowerCase()));
    return own.map((each) => ({ ...each, person }));
  }

  const regions = accounts.filter(({ messageKind }) => hasPhoneNumbers(messageKind)).map(({ region }) => region);
  const matchers = (query.address ?? [name]).map((text) => new Matcher(text, { fuzzy: query.fuzzy, regions }));
  const fitting = distinct.filter((each) =>
    matchers.some(
      (matcher) =>
        matcher.likenessOfAddress(each.address) > LIKENESS.none ||
        [each.name, each.person?.name ?? ''].some((one) => matcher.likenessOfName(one) > LIKENESS.none),
    ),
  );
  const first = namedAmong(fitting);
  const isSame = (each: Participant): boolean => {
    if (each.person ?? first?.person) return each.person?.id === first?.person?.id;
    // A number that came with no name is the same as one that came with theirs.
    return fitting.some(
      (other) => other.address.toLowerCase() === each.address.toLowerCase() && other.name === first?.name,
    );
  };
  return fitting.every(isSame) ? fitting : [];
}

export const namedAmong = (participants: readonly Participant[]): Participant | undefined =>
  participants.find(({ name, person }) => person ?? name) ?? participants[0];
