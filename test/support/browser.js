import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';

/** The system's Chromium. It resolves no name but localhost, so it can reach nothing but loopback addresses. */
export function launchBrowser() {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  return chromium.launch({
    executablePath,
    args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost'],
  });
}
