import { Body, Controller, Delete, Get, Inject, Param, Post, Put, Query, Res } from '@nestjs/common';
import { ApiBody, ApiTags } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { AccessWatcher, type Caller } from '#access';
import {
  CHANGED_DRAFT,
  COMMAND_VIEW,
  DRAFT_SUMMARY,
  DRAFT_VIEW,
  Drafts,
  DRAFTS_QUERY,
  NEW_DRAFT,
  SEND_DRAFT,
  type CommandView,
  type DraftSummary,
  type DraftView,
} from '#commands';
import type { Grant } from '#model/grants';
import type { Settings } from '#platform/settings';
import { SETTINGS } from '../../core/core.module.ts';
import { CurrentCaller, CurrentGrant, For } from '../auth/auth.guard.ts';
import { RequestBodies } from '../budget/request-bodies.ts';
import { RequestBudgets } from '../budget/request-budgets.ts';
import { whileUnchanged } from '../content/while-unchanged.ts';
import { HangUp } from '../http/hang-up.ts';
import { Answers, listOf } from '../http/openapi.ts';
import { check } from '../http/validation.ts';
import { keyOf, TakesKey } from '../writes/idempotency-key.ts';
import { AnswersFile, ATTACHMENT_INDEX, readOptions, sendFile } from '../writes/stored-mail.ts';

const Takes = (schema: z.ZodType): MethodDecorator =>
  ApiBody({ schema: z.toJSONSchema(schema, { target: 'openapi-3.0', io: 'input' }) as object });

@ApiTags('Drafts')
@For('grant')
@Controller('v1/drafts')
export class DraftsController {
  constructor(
    private readonly drafts: Drafts,
    private readonly bodies: RequestBodies,
    private readonly budgets: RequestBudgets,
    private readonly accessWatcher: AccessWatcher,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  @Post()
  @Takes(NEW_DRAFT)
  @TakesKey()
  @Answers("Save a mail that may be incomplete. It also goes into the account's Drafts folder.", 201, DRAFT_SUMMARY)
  async create(
    @CurrentCaller() caller: Caller,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<DraftSummary> {
    const signal = whileUnchanged(this.accessWatcher, caller, reply);
    return this.withBody(caller.grant, reply.request, (body) => {
      const { account, ...mail } = check(NEW_DRAFT, body, 'body');
      return this.drafts.create(caller.grant, account, mail, { idempotencyKey: keyOf(reply.request), signal });
    });
  }

  @Get()
  @Answers("An app's own drafts, or for an owner all, newest first.", 200, listOf(DRAFT_SUMMARY))
  list(
    @CurrentGrant() grant: Grant,
    @Query({ schema: DRAFTS_QUERY }) query: z.output<typeof DRAFTS_QUERY>,
    @HangUp() signal: AbortSignal,
  ): Promise<{ items: DraftSummary[]; next: string | null }> {
    return this.drafts.list(grant, query, signal);
  }

  @Get(':id')
  @Answers('A draft with its whole text.', 200, DRAFT_VIEW)
  get(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<DraftView> {
    const signal = whileUnchanged(this.accessWatcher, caller, reply);
    return this.drafts.get(caller.grant, id, readOptions(this.budgets, reply, signal));
  }

  @Get(':id/attachments/:n')
  @AnswersFile('A file of a draft.')
  async attachment(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @Param('n', { schema: ATTACHMENT_INDEX }) index: number,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const signal = whileUnchanged(this.accessWatcher, caller, reply);
    const options = readOptions(this.budgets, reply, signal);
    await sendFile(reply, await this.drafts.attachment(caller.grant, id, index, options), signal);
  }

  @Put(':id')
  @Takes(CHANGED_DRAFT)
  @Answers("Replace a draft whole. One that the owner replaces is from then on the owner's.", 200, DRAFT_SUMMARY)
  async replace(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<DraftSummary> {
    const signal = whileUnchanged(this.accessWatcher, caller, reply);
    return this.withBody(caller.grant, reply.request, (body) => {
      return this.drafts.replace(caller.grant, id, check(CHANGED_DRAFT, body, 'body'), signal);
    });
  }

  @Delete(':id')
  @Answers('Delete a draft, and its copy in the Drafts folder.', 204)
  delete(@CurrentGrant() grant: Grant, @Param('id') id: string, @HangUp() signal: AbortSignal): Promise<void> {
    return this.drafts.delete(grant, id, signal);
  }

  @Post(':id/send')
  @TakesKey()
  @Answers('Send a draft, which is then no longer one. It needs the action `send` too.', 202, COMMAND_VIEW)
  send(
    @CurrentGrant() grant: Grant,
    @Param('id') id: string,
    @Body({ schema: SEND_DRAFT.default({}) }) wishes: z.output<typeof SEND_DRAFT>,
    @Res({ passthrough: true }) reply: FastifyReply,
    @HangUp() signal: AbortSignal,
  ): Promise<CommandView> {
    const options = readOptions(this.budgets, reply, signal);
    return this.drafts.send(grant, id, { ...options, ...wishes, idempotencyKey: keyOf(reply.request) });
  }

  /** A draft may be as large as a mail to send. */
  private withBody(
    { actions }: Grant,
    request: FastifyRequest,
    save: (body: unknown) => Promise<DraftSummary>,
  ): Promise<DraftSummary> {
    const { maxBodyBytes, maxSendBytes } = this.settings;
    return this.bodies.withJson(request, actions.includes('draft') ? maxSendBytes : maxBodyBytes, save);
  }
}
