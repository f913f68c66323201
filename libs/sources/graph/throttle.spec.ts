import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { SlidingWindow, Throttle } from './throttle.ts';

it('lets no period hold more than the limit, and makes nobody wait while there is room', () => {
  const request = fc.record({ after: fc.nat(4000), amount: fc.integer({ min: 1, max: 20 }) });
  fc.assert(
    fc.property(fc.array(request, { minLength: 30 }), (requests) => {
      const [window, spent] = [new SlidingWindow(50, 10_000), []];
      const within = (ms, now) => spent.reduce((sum, each) => sum + (each.at > now - ms ? each.amount : 0), 0);
      let now = 0;
      for (const { after, amount } of requests) {
        now += after;
        const delay = window.delayFor(amount, now);
        // It counts by whole seconds.
        if (within(11_000, now) + amount <= 50) expect(delay).toBe(0);
        window.spend(amount, (now += delay));
        spent.push({ at: now, amount });
        expect(within(10_000, now)).toBeLessThanOrEqual(50);
      }
    }),
    { seed: 1 },
  );
});

it('has four requests of a mailbox under way at most, of which a batch is all, and lets other mailboxes be', async () => {
  const { signal } = new AbortController();
  const running = { ann: 0, bob: 0 };
  const seen = [];
  const request = (name, requests) =>
    Throttle.of('owner', name).run({ requests, bytes: 0 }, signal, async () => {
      running[name] += Math.min(requests, 4);
      await setImmediate();
      seen.push({ ...running });
      running[name] -= Math.min(requests, 4);
    });

  await Promise.all([1, 1, 1, 1, 1, 20, 1, 20, 1].flatMap((size) => [request('ann', size), request('bob', 1)]));

  expect([seen.length, Math.max(...seen.map(({ ann }) => ann)), seen[0]]).toEqual([18, 4, { ann: 4, bob: 4 }]);
});
