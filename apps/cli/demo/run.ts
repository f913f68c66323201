import { randomBytes } from 'node:crypto';
import { StartupError } from '#platform/problems';
import { pause } from '#platform/timing';
import { Api } from '../api.ts';
import { CliError, print } from '../output.ts';
import type { Serving } from '../server.ts';
import { DemoApp } from './app.ts';
import { importContacts } from './contacts.ts';
import { arrivals, pastMail, pastTexts } from './correspondence.ts';
import { DemoMail } from './mail.ts';
import { DemoPhone } from './phone.ts';
import { SeededRandom } from './seeded-random.ts';

const USER = 'demo';
const SEED = 7330;
const ARRIVALS_EVERY_MS = 10_000;
/** The first few come sooner, so that a visitor sees one without waiting. */
const SLOWING_BY_MS = 2000;

/** Fills a new server through its public API, as a person and their devices would, and feeds it until aborted. */
export async function runDemo(serving: Serving, ignored: readonly string[], signal: AbortSignal): Promise<void> {
  const { settings, logger, localUrl, localToken, publicUrl, setUpLink } = serving;
  if (!setUpLink) throw new StartupError('The demo found a user in what should be a new database.');
  const owner = new Api(localUrl, localToken);
  const password = randomBytes(8).toString('hex');
  await owner.call('POST', '/v1/setup', { token: new URL(setUpLink).hash.slice(1), name: USER, password });

  const random = new SeededRandom(SEED);
  const mail = await DemoMail.start(signal);
  await mail.connect(owner, pastMail(random, new Date()));
  const phone = await DemoPhone.pair(owner, pastTexts(random, new Date()), signal);
  await importContacts(owner);
  const app = await DemoApp.grant(owner);

  const lines = [
    `Postern is serving at ${publicUrl}`,
    `Log in there as ${USER}, with the password ${password}`,
    `This is a demo, and all of it is invented. Its data is in ${settings.dataDir}, until it stops.`,
    ignored.length > 0 && `It ignores ${ignored.join(', ')}.`,
  ];
  print(lines.filter(Boolean).join('\n'));

  const keepArriving = async (): Promise<void> => {
    let waitMs = 0;
    for (const arrival of arrivals(random)) {
      waitMs = Math.min(waitMs + SLOWING_BY_MS, ARRIVALS_EVERY_MS);
      await pause(waitMs, signal);
      if (signal.aborted) return;
      const sent = 'subject' in arrival ? mail.deliver({ ...arrival, date: new Date() }) : phone.receive(arrival);
      await Promise.all(
        [sent, app.look()].map((request) =>
          request.catch((error: unknown) => {
            // A visitor may erase the phone or revoke the app, which then go on knocking as real ones do.
            if (!(error instanceof CliError)) throw error;
            logger.debug({ error }, 'A request of the demo was refused');
          }),
        ),
      );
    }
  };
  await Promise.all([keepArriving(), phone.pretendToSend(signal)]);
}
