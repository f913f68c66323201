/** Days, weeks, months and years are the calendar's in the caller's zone, and weeks start on Monday. */
import { midnight, wallClock } from '#model/grants';

export const PERIODS = [
  'today',
  'yesterday',
  'this-week',
  'last-week',
  'this-month',
  'last-month',
  'this-year',
  'last-year',
] as const;

export interface Period {
  since: string;
  until?: string;
}

export function calendarPeriod(name: (typeof PERIODS)[number], now: Date, timeZone?: string): Period {
  const [which, unit] = name.replace('today', 'this-day').replace('yesterday', 'last-day').split('-');
  const wall = new Date(wallClock(now.getTime(), timeZone));
  const [year, month, day] = [wall.getUTCFullYear(), wall.getUTCMonth(), wall.getUTCDate()];
  const startOf = (back: number): string => {
    if (unit === 'year') return midnight(Date.UTC(year - back, 0), timeZone);
    if (unit === 'month') return midnight(Date.UTC(year, month - back), timeZone);
    const days = unit === 'week' ? ((wall.getUTCDay() + 6) % 7) + 7 * back : back;
    return midnight(Date.UTC(year, month, day - days), timeZone);
  };
  return which === 'this' ? { since: startOf(0) } : { since: startOf(1), until: startOf(0) };
}
