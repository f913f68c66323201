import { expired, lastDueTime } from './policy.ts';

it.each([
  ['2026-05-02T02:59:59Z', 86_400, '2026-05-01T03:00:00Z'],
  ['2026-05-02T03:00:00Z', 86_400, '2026-05-02T03:00:00Z'],
  ['2026-05-02T16:00:00Z', 21_600, '2026-05-02T15:00:00Z'],
])('at %s, with a backup from 03:00 every %i s, the last was due at %s', (now, backupEverySeconds, due) => {
  expect(lastDueTime(Date.parse(now), { backupAt: '03:00', backupEverySeconds })).toBe(Date.parse(due));
});

it.each([
  [2, [], [10, 20, 30]],
  [9, [], []],
  [1, [], [10, 20, 30, 40]],
  // The backup of 30 may have noticed it, so that of 20 is the last that is known to be whole.
  [1, [35], [10, 40]],
  [1, [55], [10, 20, 30]],
  [1, [5], [10, 20, 30, 40]],
])('keeping %i, with damage noticed at %j, lets %j go', (keep, damageTimes, gone) => {
  const backups = [10, 20, 30, 40, 50].map((time) => ({ takenAt: new Date(time) }));

  expect(expired(backups, keep, damageTimes).map(({ takenAt }) => takenAt.getTime())).toEqual(gone);
});
