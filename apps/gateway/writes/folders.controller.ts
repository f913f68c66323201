import { Body, Controller, Delete, Param, Patch, Post, Req } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { COMMAND_VIEW, Commands, FOLDER_NAME, Outbox, type CommandView } from '#commands';
import type { Grant } from '#model/grants';
import { withDeadline } from '#platform/timing';
import type { FolderChange } from '#sources/driver';
import { CurrentGrant, For } from '../auth/auth.guard.ts';
import { RequestBudgets } from '../budget/request-budgets.ts';
import { HangUp } from '../http/hang-up.ts';
import { Answers } from '../http/openapi.ts';
import { keyOf, TakesKey } from './idempotency-key.ts';

/** The next request usually names the folder, so the answer waits this long for the outcome. */
const WAIT_MS = 5000;

@ApiTags('Writes')
@For('owner')
@Controller('v1/accounts/:account/folders')
export class FoldersController {
  constructor(
    private readonly commands: Commands,
    private readonly outbox: Outbox,
    private readonly budgets: RequestBudgets,
  ) {}

  @Post()
  @TakesKey()
  @Answers('Make a folder.', 202, COMMAND_VIEW)
  create(
    @CurrentGrant() owner: Grant,
    @Param('account') account: string,
    @Body({ schema: FOLDER_NAME }) { name }: { name: string },
    @Req() request: FastifyRequest,
    @HangUp() signal: AbortSignal,
  ): Promise<CommandView> {
    return this.submit(owner, account, { type: 'create', path: name }, request, signal);
  }

  @Patch(':folder')
  @TakesKey()
  @Answers('Rename a folder, with those below it. A slash in `folder` is `%2F`.', 202, COMMAND_VIEW)
  rename(
    @CurrentGrant() owner: Grant,
    @Param('account') account: string,
    @Param('folder') path: string,
    @Body({ schema: FOLDER_NAME }) { name }: { name: string },
    @Req() request: FastifyRequest,
    @HangUp() signal: AbortSignal,
  ): Promise<CommandView> {
    return this.submit(owner, account, { type: 'rename', path, to: name }, request, signal);
  }

  @Delete(':folder')
  @TakesKey()
  @Answers('Delete an empty folder.', 202, COMMAND_VIEW)
  delete(
    @CurrentGrant() owner: Grant,
    @Param('account') account: string,
    @Param('folder') path: string,
    @Req() request: FastifyRequest,
    @HangUp() signal: AbortSignal,
  ): Promise<CommandView> {
    return this.submit(owner, account, { type: 'delete', path }, request, signal);
  }

  private async submit(
    owner: Grant,
    account: string,
    change: FolderChange,
    request: FastifyRequest,
    signal: AbortSignal,
  ): Promise<CommandView> {
    const options = { idempotencyKey: keyOf(request), signal };
    const [command] = await this.commands.submit(owner, [{ type: 'folder', account, change }], options);
    this.budgets.of(request).endTurn();
    return withDeadline(WAIT_MS, [signal], (patience) => this.outbox.get(owner, command?.id ?? '', patience));
  }
}
