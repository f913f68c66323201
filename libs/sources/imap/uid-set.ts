/** At most 11 characters each, which keeps a command below the 8,192 octets that RFC 7162 §4 advises. */
export const MAX_UIDS_IN_A_COMMAND = 500;

const MAX_RANGES = 200_000;

export type UidRange = [first: number, last: number];

/** An IMAP sequence set, such as `1:3,7`. */
export function toUidSet(uids: readonly number[]): string {
  const ranges: UidRange[] = [];
  for (const uid of uids.toSorted((a, b) => a - b)) {
    const last = ranges.at(-1);
    if (last && uid <= last[1] + 1) last[1] = uid;
    else ranges.push([uid, uid]);
  }
  return ranges.map(([first, last]) => (first === last ? first : `${first}:${last}`)).join(',');
}

/** The ranges of a server's sequence set, without what is malformed. */
export function rangesOf(uidSet: string): UidRange[] {
  return uidSet.split(',', MAX_RANGES).flatMap((part): UidRange[] => {
    const [, one, other = one] = /^(\d{1,10})(?::(\d{1,10}))?$/.exec(part) ?? [];
    return one ? [[Math.min(Number(one), Number(other)), Math.max(Number(one), Number(other))]] : [];
  });
}
