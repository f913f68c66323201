import { applyDecorators, Body, Controller, Delete, Inject, Patch, Post, Query, Req } from '@nestjs/common';
import { ApiBody, ApiParam, ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Caller } from '#access';
import { COMMAND_VIEW, Commands, MAIL_TO_SEND, MESSAGE_CHANGES, SMS_TO_SEND, type CommandView } from '#commands';
import { Problem } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { outlinePath } from '#provider';
import { SETTINGS } from '../../core/core.module.ts';
import { CurrentCaller, For } from '../auth/auth.guard.ts';
import { RequestBodies } from '../budget/request-bodies.ts';
import { contentPathOf } from '../http/content-path.ts';
import { HangUp } from '../http/hang-up.ts';
import { Answers } from '../http/openapi.ts';
import { keyOf, TakesKey } from './idempotency-key.ts';
import { DELETE_QUERY, EDIT_QUERY, OPERATION, readOperation, readWrite, splitOperationPath } from './operations.ts';

const BATCH = z.strictObject({ operations: z.array(OPERATION).min(1) });
const SENDABLE = z.toJSONSchema(z.union([MAIL_TO_SEND, SMS_TO_SEND]), { target: 'openapi-3.0', io: 'input' });

const AcceptsWrite = (summary: string, paths: string, example: string): MethodDecorator =>
  applyDecorators(
    Answers(summary, 202, COMMAND_VIEW),
    ApiParam({ name: 'path', type: String, description: paths, example }),
    TakesKey(),
  );

const MESSAGES = '`messages/<id>`, `threads/<id>`, or a list with `expect`.';

const inOperation = (problem: Problem, index: number): Problem =>
  new Problem(problem.code, `operations.${index}: ${problem.message}`, { ...problem.extensions, operation: index });

@ApiTags('Writes')
@For('grant')
@Controller('v1')
export class WritesController {
  constructor(
    private readonly commands: Commands,
    private readonly bodies: RequestBodies,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  @Patch('content/*')
  @AcceptsWrite('Mark messages, or move them to a folder.', MESSAGES, 'all/unread')
  change(
    @CurrentCaller() caller: Caller,
    @Query({ schema: EDIT_QUERY }) _query: unknown,
    @Body({ schema: MESSAGE_CHANGES }) body: unknown,
    @Req() request: FastifyRequest,
    @HangUp() signal: AbortSignal,
  ): Promise<CommandView | undefined> {
    return this.submit(caller, request, body, signal);
  }

  @Delete('content/*')
  @AcceptsWrite('Move messages to Trash, or erase one.', MESSAGES, 'all/read')
  delete(
    @CurrentCaller() caller: Caller,
    @Query({ schema: DELETE_QUERY }) _query: unknown,
    @Req() request: FastifyRequest,
    @HangUp() signal: AbortSignal,
  ): Promise<CommandView | undefined> {
    return this.submit(caller, request, undefined, signal);
  }

  @Post('content/*')
  @ApiBody({ schema: SENDABLE as object })
  @AcceptsWrite('Send a mail or an SMS.', '`mail/<account>/out` or `sms/out`.', 'sms/out')
  async send(
    @CurrentCaller() caller: Caller,
    @Req() request: FastifyRequest,
    @HangUp() signal: AbortSignal,
  ): Promise<CommandView | undefined> {
    const { maxBodyBytes, maxSendBytes } = this.settings;
    // Attachments are in base64 both here and in the mail.
    const isMail = contentPathOf(request).startsWith('mail/') && caller.grant.actions.includes('send');
    const maxBytes = isMail ? maxSendBytes : maxBodyBytes;
    return this.bodies.withJson(request, maxBytes, (body) => this.submit(caller, request, body, signal));
  }

  @Post('batch')
  @TakesKey()
  @Answers('Several writes. All are accepted, or none.', 202, z.object({ commands: z.array(COMMAND_VIEW) }))
  async batch(
    @CurrentCaller() { grant, via }: Caller,
    @Body({ schema: BATCH }) { operations }: z.output<typeof BATCH>,
    @Req() request: FastifyRequest,
    @HangUp() signal: AbortSignal,
  ): Promise<{ commands: CommandView[] }> {
    const { maxBatchOperations } = this.settings;
    if (operations.length > maxBatchOperations)
      throw new Problem('limit_exceeded', `A batch has at most ${maxBatchOperations} operations.`);
    const writes = operations.map((operation, index) => {
      try {
        return readOperation(operation);
      } catch (error) {
        throw error instanceof Problem ? inOperation(error, index) : error;
      }
    });
    const paths = via === 'grant' ? operations.map(({ path }) => outlinePath(splitOperationPath(path).encoded)) : [];
    const commands = await this.commands.submit(grant, writes, {
      idempotencyKey: keyOf(request),
      signal,
      explain: inOperation,
      audit: paths.map((path) => ({ grantId: grant.id, action: 'write', path, ip: request.ip })),
    });
    return { commands };
  }

  private async submit(
    { grant }: Caller,
    request: FastifyRequest,
    body: unknown,
    signal: AbortSignal,
  ): Promise<CommandView | undefined> {
    const write = readWrite(request.method, contentPathOf(request), request.query, body);
    return (await this.commands.submit(grant, [write], { idempotencyKey: keyOf(request), signal }))[0];
  }
}
