/** "Today" and its kin. */
import { calendarPeriod, PERIODS, type Period } from '#surfaces/slices';
import { numberNamed } from './synonyms.ts';

const ROLLING = /^(?:last|past) (?:(\d{1,3}|[a-z]+) )?(hour|day|week|month|year)s?$/;

/** A period's plain name. "Last week" is the calendar's, and "the last week" is the past seven days. */
export function periodNamed(words: string): string | undefined {
  const name = words.replace(/^the last (?=\w+$)/, 'past ').replace(/^the /, '');
  return (calendarNameOf(name) ?? durationOf(name)) ? name : undefined;
}

/** For a name that `periodNamed` gave. */
export function periodOf(words: string, now: Date, timeZone?: string): Period {
  const name = calendarNameOf(words);
  return name ? calendarPeriod(name, now, timeZone) : { since: durationOf(words) ?? '' };
}

const calendarNameOf = (words: string): (typeof PERIODS)[number] | undefined =>
  PERIODS.find((name) => name.replace('-', ' ') === words);

function durationOf(words: string): string | undefined {
  const [, amount = '1', unit] = ROLLING.exec(words) ?? [];
  const number = numberNamed(amount);
  if (unit === undefined || number === undefined) return undefined;
  return unit === 'hour' ? `PT${number}H` : `P${number}${unit.charAt(0).toUpperCase()}`;
}
