/** Walks an account through what a sync and a send need. The report is for passing on, so it has no secret and no content. */
import { z } from 'zod';
import { Problem } from '#platform/problems';
import { ConnectionFailure, Refusal } from '#sources/connection';
import type { Driver, SendContext } from '#sources/driver';
import { isSetUpToSend } from '#sources/logins';

const READING_STEPS = ['login', 'listing', 'download'] as const;

const STEP = z.object({
  step: z.enum([...READING_STEPS, 'sending']),
  outcome: z.enum(['passed', 'failed', 'skipped']),
  detail: z.string(),
});
export const TEST_REPORT = z.object({ kind: z.string(), passed: z.boolean(), steps: z.array(STEP) });

type Step = z.output<typeof STEP>;
export type TestReport = z.output<typeof TEST_REPORT>;

export async function testAccount(driver: Driver, context: SendContext): Promise<TestReport> {
  if (!driver.tryReading) throw new Problem('conflict', 'This account has no server to test.');
  const steps = [...(await readingSteps(driver.tryReading(context))), await sendingStep(driver, context)];
  return { kind: driver.kind, passed: steps.every(({ outcome }) => outcome !== 'failed'), steps };
}

async function readingSteps(results: AsyncIterable<string>): Promise<Step[]> {
  const ended: Omit<Step, 'step'>[] = [];
  let whyNot = 'There is no message.';
  try {
    for await (const detail of results) ended.push({ outcome: 'passed', detail });
  } catch (error) {
    if (!(error instanceof ConnectionFailure || error instanceof Refusal)) throw error;
    ended.push({ outcome: 'failed', detail: error.message });
    whyNot = 'An earlier step failed.';
  }
  return READING_STEPS.map((step, at) => ({ step, ...(ended[at] ?? { outcome: 'skipped', detail: whyNot }) }));
}

async function sendingStep(driver: Driver, context: SendContext): Promise<Step> {
  const step = 'sending';
  if (!driver.checkSending || !isSetUpToSend(context.account))
    return { step, outcome: 'skipped', detail: 'The account is not set up to send.' };
  const fault = await driver.checkSending(context);
  return { step, outcome: fault ? 'failed' : 'passed', detail: fault ?? 'The login works. Nothing was sent.' };
}
