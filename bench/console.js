// How long the console takes to show something, beside the request that fetches it. See docs/performance.md.
import { setTimeout } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { launchBrowser } from '../test/support/browser.js';
import { Visitor } from '../test/support/console.js';
import { ADMIN_TOKEN } from '../test/support/postern.js';
import { eventually } from '../test/support/wait.js';
import { judge, percentile, withDovecot } from './harness.js';
import { LARGE_MAILBOX_OPTIONS, LargeMailbox } from './large-mailbox.js';

const { values: options } = parseArgs({ options: LARGE_MAILBOX_OPTIONS });

const CONVERSATIONS = 41;
/** How long the person looks at each. */
const READING_MS = 500;
const WORDS = `kernel window razor perl music server patch lunch python debian spam network
  money email sequence java apple license install paper driver`.split(/\s+/);

/** In the page: milliseconds from the next key to the frame that draws a new element which fits `selector`. */
function timeNextKey([selector, word]) {
  const { document, MutationObserver, requestAnimationFrame } = globalThis;
  const before = new Set(document.querySelectorAll(selector));
  const fits = (each) => !before.has(each) && each.textContent.toLowerCase().includes(word);
  globalThis.shown = new Promise((resolve) => {
    const start = ({ timeStamp }) => {
      const observer = new MutationObserver(() => {
        if (![...document.querySelectorAll(selector)].some(fits)) return;
        observer.disconnect();
        requestAnimationFrame(() => resolve(performance.now() - timeStamp));
      });
      observer.observe(document.body, { childList: true, subtree: true, attributes: true });
    };
    globalThis.addEventListener('keydown', start, { once: true, capture: true });
  });
}

await withDovecot(['chromium'], async (dovecot) => {
  const [{ postern, mails }, browser] = await Promise.all([LargeMailbox.open(dovecot, options), launchBrowser()]);
  try {
    const { token } = await postern.call('POST', '/v1/tokens', { name: 'bench' }, ADMIN_TOKEN);
    const visitor = await Visitor.start(browser, postern);
    const page = await visitor.arrive(token);
    const requests = new Set();
    page.on('request', (request) => requests.add(request));
    const isQuiet = () => [...requests].every((each) => each.timing().responseEnd >= 0 || each.failure());

    async function measure(what, rounds, isItsRequest) {
      const [shown, fetched] = [[], []];
      for (const { prepare, key, target } of rounds) {
        await eventually(isQuiet);
        requests.clear();
        await prepare();
        await page.evaluate(timeNextKey, target);
        await page.keyboard.press(key);
        shown.push(await page.evaluate(() => globalThis.shown));
        await eventually(isQuiet);
        const own = [...requests].filter((request) => isItsRequest(new URL(request.url())));
        if (own.length > 0) fetched.push(Math.max(...own.map((request) => request.timing().responseEnd)));
      }
      const [time, request] = [percentile(shown, 50), percentile(fetched, 50)];
      console.log(
        `\n${what} among ${mails} messages takes ${time.toFixed(1)} ms, and its request ${request.toFixed(1)}.`,
      );
      judge('That is', time / request, 'times its request', { most: 3 });
    }

    await page.goto('/messages');
    await visitor.rows.first().click();
    await visitor.settled();
    const next = {
      prepare: () => setTimeout(READING_MS),
      key: 'j',
      target: ['[aria-current] > [dir=auto], [aria-current] iframe', ''],
    };
    await measure('The next conversation', Array(CONVERSATIONS).fill(next), ({ pathname }) =>
      /^\/v1\/content\/(threads|messages)\//.test(pathname),
    );

    await page.goto('/messages');
    const searches = WORDS.map((word) => ({
      prepare: () => page.getByRole('searchbox').fill(word),
      key: 'Enter',
      target: ['[role=listbox] mark', word],
    }));
    await measure(
      'A search',
      searches,
      ({ pathname, searchParams }) => pathname === '/v1/content/all' && searchParams.has('q'),
    );
  } finally {
    await Promise.all([browser.close(), postern.stop()]);
  }
});
