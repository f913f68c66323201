import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import fastifyStatic from '@fastify/static';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyReply } from 'fastify';
import { packagePath } from '#platform/settings';

const PAGES = [
  '/',
  '/setup',
  '/device',
  '/consent',
  '/sign-in',
  '/messages',
  '/alerts',
  '/approvals',
  '/outbox',
  '/slices',
  '/query',
  '/settings',
];
const SECTIONS = ['/sources', '/people', '/apps', '/admin'].flatMap((section) => [section, `${section}/*`]);
/** Where the build left room for a nonce. */
const NONCE_PLACE = 'NONCE_OF_THIS_ANSWER';
const NOTHING = ["default-src 'none'", "base-uri 'none'", "form-action 'none'"];

/** The nonce is for the style sheets that the component library makes. No script can use it. */
const consolePolicy = (nonce: string): string[] => [
  ...NOTHING,
  "script-src 'self'",
  `style-src 'self' 'nonce-${nonce}'`,
  "img-src 'self' data:",
  "connect-src 'self'",
  "manifest-src 'self'",
  "frame-src 'self'",
  "frame-ancestors 'none'",
];

/**
 * A `srcdoc` frame inherits its parent's policy. So a mail's frame is put into one of these empty pages, which allow
 * the mail's inline styles, and its remote images if wanted, while the console's own policy allows neither.
 */
const MAIL_HOLDERS = { '/mail-holder': 'data:', '/mail-holder/remote': 'data: https: http:' };
const EMPTY_PAGE = '<!doctype html><html lang="en"><title>Mail</title><body style="margin:0;overflow:hidden">';

const holderPolicy = (images: string): string[] => [
  ...NOTHING,
  "style-src 'unsafe-inline'",
  `img-src ${images}`,
  "frame-ancestors 'self'",
];

function sendPage(reply: FastifyReply, html: string, policy: readonly string[]): FastifyReply {
  return reply.type('text/html; charset=utf-8').header('content-security-policy', policy.join('; ')).send(html);
}

/** The console's files, which are the same for everyone. All that it shows comes through the public API. */
export async function serveConsole(app: NestFastifyApplication): Promise<void> {
  const root = packagePath('dist', 'console');
  const fastify = app.getHttpAdapter().getInstance();
  await app.register(fastifyStatic, {
    root: `${root}/assets`,
    prefix: '/assets/',
    preCompressed: true,
    // Each asset has its content's hash in its name.
    maxAge: '1y',
    immutable: true,
  });
  for (const page of [...PAGES, ...SECTIONS]) {
    fastify.get(page, async (_request, reply) => {
      const nonce = randomBytes(16).toString('base64');
      const html = await readFile(`${root}/index.html`, 'utf8');
      return sendPage(reply, html.replace(NONCE_PLACE, nonce), consolePolicy(nonce));
    });
  }
  // With this a browser offers to install the console. There is no service worker, so no mail is ever kept on the device.
  fastify.get('/manifest.webmanifest', async (_request, reply) =>
    reply.type('application/manifest+json').send(await readFile(`${root}/manifest.webmanifest`)),
  );
  for (const [path, images] of Object.entries(MAIL_HOLDERS)) {
    fastify.get(path, (_request, reply) =>
      sendPage(reply.header('x-frame-options', 'SAMEORIGIN'), EMPTY_PAGE, holderPolicy(images)),
    );
  }
}
