import { Body, Controller, Delete, Get, Param, Post, Put, Req, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import {
  PASSWORD,
  PROOF,
  SecondFactors,
  SESSION_VIEW,
  USER_NAME,
  USER_VIEW,
  Users,
  UserTokens,
  type Caller,
  type SessionView,
} from '#access';
import { CurrentCaller, For, Urgent } from '../auth/auth.guard.ts';
import { SessionCookie } from '../auth/session-cookie.ts';
import { Answers, listOf } from '../http/openapi.ts';
import { Site } from '../site/site.ts';

export const ANY_PASSWORD = z.string().max(1024);
const LOG_IN = PROOF.extend({ name: z.string().trim().toLowerCase().max(100), password: ANY_PASSWORD });
const SET_UP = z.strictObject({ token: z.string(), name: USER_NAME, password: PASSWORD });
const NEW_PASSWORD = z.strictObject({ current: ANY_PASSWORD, password: PASSWORD });
export const SESSION = USER_VIEW.extend({ csrfToken: z.string().nullable() });
const OPENED = SESSION.extend({ token: z.string() });

@ApiTags('Users')
@Controller('v1')
export class SessionController {
  constructor(
    private readonly users: Users,
    private readonly tokens: UserTokens,
    private readonly cookie: SessionCookie,
    private readonly secondFactors: SecondFactors,
    private readonly site: Site,
  ) {}

  @Post('setup')
  @Urgent()
  @For('anyone')
  @Answers('Name the first user and set their password, with the token of the set-up link.', 201, OPENED)
  async setUp(
    @Body({ schema: SET_UP }) { token, name, password }: z.output<typeof SET_UP>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<z.output<typeof OPENED>> {
    this.cookie.refuseForeign(reply.request);
    return this.open(await this.users.setUp(token, name, password), reply);
  }

  @Post('session')
  @Urgent()
  @For('anyone')
  @Answers('Log in. The token works as a bearer, and is set as a cookie too.', 200, OPENED)
  async logIn(
    @Body({ schema: LOG_IN }) { name, password, ...proof }: z.output<typeof LOG_IN>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<z.output<typeof OPENED>> {
    const { request } = reply;
    this.cookie.refuseForeign(request);
    const userId = await this.users.logIn(name, password, request.ip);
    await this.secondFactors.demand(userId, proof, this.site.originOf(request));
    return this.open(userId, reply);
  }

  @Get('session')
  @For('owner')
  @Answers('Who is logged in.', 200, SESSION)
  async current(@CurrentCaller() { grant }: Caller, @Req() request: FastifyRequest): Promise<z.output<typeof SESSION>> {
    const session = this.cookie.read(request);
    return { ...(await this.users.get(grant.userId)), csrfToken: session ? this.cookie.csrfTokenFor(session) : null };
  }

  @Delete('session')
  @Urgent()
  @For('owner')
  @Answers('Log out.', 204)
  async logOut(
    @CurrentCaller() { grant, via, tokenId }: Caller,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<void> {
    if (via === 'session' && tokenId) await this.tokens.end(grant.userId, tokenId);
    this.cookie.clear(reply);
  }

  @Get('sessions')
  @For('owner')
  @Answers("List one's own sessions, newest first.", 200, listOf(SESSION_VIEW))
  async list(@CurrentCaller() { grant, tokenId }: Caller): Promise<{ items: SessionView[]; next: null }> {
    return { items: await this.tokens.listSessions(grant.userId, tokenId), next: null };
  }

  @Delete('sessions/:id')
  @Urgent()
  @For('owner')
  @Answers('End a session.', 204)
  end(@CurrentCaller() { grant }: Caller, @Param('id') id: string): Promise<void> {
    return this.tokens.end(grant.userId, id);
  }

  @Put('password')
  @Urgent()
  @For('owner')
  @Answers("Change one's own password, which ends one's other sessions.", 204)
  changePassword(
    @CurrentCaller() { grant, tokenId }: Caller,
    @Body({ schema: NEW_PASSWORD }) passwords: z.output<typeof NEW_PASSWORD>,
    @Req() { ip }: FastifyRequest,
  ): Promise<void> {
    return this.users.changePassword(grant.userId, passwords, { ip, tokenId });
  }

  private async open(userId: string, reply: FastifyReply): Promise<z.output<typeof OPENED>> {
    const { ip, headers } = reply.request;
    const token = await this.tokens.openSession(userId, { ip, userAgent: headers['user-agent'] });
    this.cookie.set(reply, token);
    return { token, csrfToken: this.cookie.csrfTokenFor(token), ...(await this.users.get(userId)) };
  }
}
