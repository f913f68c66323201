import { timingSafeEqual } from 'node:crypto';
import { Readable } from 'node:stream';
import { Controller, Get, Inject, Patch, Post, Req, Res } from '@nestjs/common';
import { ApiBearerAuth, ApiParam, ApiTags } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { PhoneServer, STATE_REPORTS, type PendingSms, type PhoneEvent } from '#commands';
import { digestOf } from '#platform/database';
import { Problem } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { Devices, type CallingPhone } from '#sources/phones';
import { SETTINGS } from '../../core/core.module.ts';
import { bearerOf, For } from '../auth/auth.guard.ts';
import { RequestBodies } from '../budget/request-bodies.ts';
import { RequestBudgets } from '../budget/request-budgets.ts';
import { HangUp } from '../http/hang-up.ts';
import { Answers } from '../http/openapi.ts';

type Request = FastifyRequest<{ Params: { token: string }; Querystring: { order?: unknown } }>;

async function* asEventStream(events: AsyncIterable<PhoneEvent>): AsyncIterable<string> {
  for await (const event of events) yield event === 'keepalive' ? ':keepalive\n\n' : `event: ${event}\ndata: null\n\n`;
}

/** The calls that SMS Gateway for Android makes to its private server. */
@ApiTags('Phones')
@ApiBearerAuth()
@ApiParam({ name: 'token', type: String, description: "The device's token, which is also the bearer token." })
@For('anyone')
@Controller('d/:token/api/mobile/v1')
export class PhoneServerController {
  constructor(
    private readonly devices: Devices,
    private readonly server: PhoneServer,
    private readonly budgets: RequestBudgets,
    private readonly bodies: RequestBodies,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  @Post('device')
  @Answers('Register the app.', 201)
  register(@Req() request: Request): Promise<object> {
    return this.serve(request, async (phone) => {
      await this.server.register(phone);
      return { id: phone.id, token: phone.token, login: 'postern' };
    });
  }

  @Patch('device')
  @Answers('The app has started.', 204)
  start(@Req() request: Request): Promise<void> {
    return this.serve(request, () => undefined);
  }

  @Get('device')
  @Answers("The phone's address, as Postern sees it.", 200)
  address(@Req() request: Request): Promise<object> {
    return this.devices.serve(request.params.token, () => ({ externalIp: request.ip }));
  }

  @Get('message')
  @Answers('The SMS to send. Each stays listed until it is reported on.', 200)
  async pending(@Req() request: Request): Promise<PendingSms[]> {
    const listed = await this.serve(request, (phone) => this.server.pending(phone));
    return request.query.order === 'lifo' ? listed.reverse() : listed;
  }

  @Patch('message')
  @Answers('Report what has become of some SMS.', 204)
  report(@Req() request: Request): Promise<void> {
    return this.serve(request, (phone) =>
      this.bodies.withJson(request, this.settings.maxBodyBytes, async (body) => {
        const reports = STATE_REPORTS.safeParse(body);
        if (!reports.success) throw new Problem('invalid_request', 'The body must be an array of {id, state}.');
        await this.server.report(phone, reports.data);
      }),
    );
  }

  @Get('webhooks')
  @Answers('Where the app posts the SMS that it receives.', 200)
  webhooks(@Req() request: Request): Promise<object[]> {
    return this.serve(request, (phone) => this.devices.webhooksFor(phone, request.headers['user-agent']));
  }

  @Get('settings')
  @Answers("The app's signing key, and the order in which it sends.", 200)
  appSettings(@Req() request: Request): Promise<object> {
    return this.serve(request, ({ signingKey }) => ({
      webhooks: { signing_key: signingKey },
      messages: { processing_order: 'FIFO' },
    }));
  }

  @Get('events')
  @Answers('A stream of events that tells the app when to fetch.', 200)
  async events(@Req() request: Request, @HangUp() hungUp: AbortSignal, @Res() reply: FastifyReply): Promise<void> {
    const events = await this.serve(request, (phone) => this.server.events(phone, hungUp));
    await reply
      .type('text/event-stream')
      .header('x-accel-buffering', 'no')
      .send(Readable.from(asEventStream(events)));
  }

  /** After a rotation the app still sends its old token, and the 401 makes it register anew. */
  private serve<Answer>(request: Request, answer: (phone: CallingPhone) => Promise<Answer> | Answer): Promise<Answer> {
    return this.devices.serve(request.params.token, async (phone) => {
      if (!timingSafeEqual(digestOf(bearerOf(request) ?? ''), digestOf(phone.token))) {
        throw new Problem('unauthorized', "The app's private token must be the device's token.");
      }
      await this.budgets.admitDevice(request, phone.id);
      return answer(phone);
    });
  }
}
