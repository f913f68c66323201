import { z } from 'zod';
import {
  GRANT_VIEW,
  PREVIEW,
  previewOf,
  publicTerms,
  Throttle,
  type Grants,
  type Narrowing,
  type Preview,
} from '#access';
import type { Terms } from '#model/grants';
import {
  digestOf,
  newToken,
  type AccessRequest,
  type Database,
  type Prisma,
  type PrismaClient,
} from '#platform/database';
import { Problem } from '#platform/problems';
import type { Provider } from '#provider';
import { withAboutResolved } from './about.ts';
import { formatUserCode, normalizeUserCode, originOf, redirectWith, termsOf, verifierOf } from './requests.ts';

export const REQUEST_VIEW = GRANT_VIEW.pick({
  app: true,
  origin: true,
  rules: true,
  except: true,
  access: true,
  actions: true,
  secrets: true,
  contacts: true,
  sendTo: true,
  sendsPerDay: true,
  confirm: true,
  expiresAt: true,
}).extend({
  userCode: z.string(),
  verifiedBy: z
    .string()
    .nullable()
    .describe("The host whose document vouches for the app's name. Null for a self-chosen one."),
  needsSecrets: z.boolean().describe('The app asks for one-time codes and sign-in links.'),
  preview: PREVIEW,
});

export type RequestView = z.output<typeof REQUEST_VIEW>;

const GUESSES = { what: 'wrong codes', most: 20, minutes: 15 };
const CODE_SECONDS = 120;

const gone = (): Problem =>
  new Problem('not_found', 'No request is waiting under this code. Check it, or ask the app for a new one.');

/** The person's side of an access request. */
export class Consent {
  private readonly prisma: PrismaClient;
  private readonly throttle: Throttle;

  constructor(
    database: Database,
    private readonly grants: Grants,
    private readonly provider: Provider,
    private readonly issuer: () => string,
  ) {
    this.prisma = database.prisma;
    this.throttle = new Throttle(database);
  }

  async describe(userId: string, code: string, cancel: AbortSignal): Promise<RequestView> {
    const { request, terms } = await this.find(userId, code, cancel);
    return {
      userCode: formatUserCode(request.userCode),
      app: request.app,
      origin: originOf(request),
      verifiedBy: verifierOf(request),
      ...publicTerms(terms),
      needsSecrets: termsOf(request).needsSecrets === true,
      preview: await previewOf(this.provider, userId, terms, cancel),
    };
  }

  async preview(userId: string, code: string, narrowing: Narrowing, cancel: AbortSignal): Promise<Preview> {
    const { terms } = await this.find(userId, code, cancel);
    return previewOf(this.provider, userId, await this.grants.narrowed(userId, terms, narrowing), cancel);
  }

  async approve(userId: string, code: string, narrowing: Narrowing): Promise<{ redirectTo: string | null }> {
    const { request, terms: asked } = await this.find(userId, code);
    const terms = await this.grants.narrowed(userId, asked, narrowing);
    if (terms.rules.length === 0)
      throw new Problem('conflict', 'The app asks only for accounts or people that you do not have.');
    await this.grants.demandRoomForSearches(userId, terms);
    const authorization = newToken('pa');
    const forRedirect = { codeDigest: digestOf(authorization), expiresAt: new Date(Date.now() + CODE_SECONDS * 1000) };
    const data = {
      status: 'approved',
      userId,
      terms: terms as unknown as Prisma.InputJsonValue,
      ...(request.redirectUri && forRedirect),
    };
    return this.answer(request, data, { code: authorization });
  }

  async reject(userId: string, code: string): Promise<{ redirectTo: string | null }> {
    const { request } = await this.find(userId, code);
    return this.answer(request, { status: 'rejected' }, { error: 'access_denied' });
  }

  private async answer(
    { userCode, redirectUri, state }: AccessRequest,
    data: Prisma.AccessRequestUncheckedUpdateManyInput,
    answer: Record<string, string>,
  ): Promise<{ redirectTo: string | null }> {
    const { count } = await this.prisma.accessRequest.updateMany({ where: { userCode, status: 'pending' }, data });
    if (count === 0) throw gone();
    return { redirectTo: redirectUri && redirectWith({ redirectUri, state }, this.issuer(), answer) };
  }

  private async find(
    userId: string,
    code: string,
    cancel = new AbortController().signal,
  ): Promise<{ request: AccessRequest; terms: Terms }> {
    await this.throttle.count(GUESSES, userId);
    const where = { userCode: normalizeUserCode(code), status: 'pending', expiresAt: { gt: new Date() } };
    const request = await this.prisma.accessRequest.findFirst({ where });
    if (!request) throw gone();
    await this.throttle.forgive(GUESSES, userId);
    const asked = await this.grants.boundFor(userId, termsOf(request));
    return { request, terms: await withAboutResolved(this.provider, userId, asked, cancel) };
  }
}
