import { Controller, Param, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { DRAFT_SUMMARY, Reopening, type DraftSummary } from '#commands';
import type { Grant } from '#model/grants';
import { CurrentGrant, For } from '../auth/auth.guard.ts';
import { RequestBudgets } from '../budget/request-budgets.ts';
import { HangUp } from '../http/hang-up.ts';
import { Answers } from '../http/openapi.ts';
import { readOptions } from '../writes/stored-mail.ts';

@ApiTags('Drafts')
@For('owner')
@Controller('v1/commands')
export class ReopeningController {
  constructor(
    private readonly reopening: Reopening,
    private readonly budgets: RequestBudgets,
  ) {}

  @Post(':id/reopen')
  @Answers('Turn a mail that has not gone out into a draft. The command can then no longer go.', 201, DRAFT_SUMMARY)
  reopen(
    @CurrentGrant() owner: Grant,
    @Param('id') id: string,
    @Res({ passthrough: true }) reply: FastifyReply,
    @HangUp() signal: AbortSignal,
  ): Promise<DraftSummary> {
    return this.reopening.reopen(owner, id, readOptions(this.budgets, reply, signal));
  }
}
