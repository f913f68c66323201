import { Body, Controller, Delete, Get, Param, Patch, Post, Query, Res } from '@nestjs/common';
import { ApiResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { Outbox } from '#commands';
import { DRIVERS } from '#sources/registry';
import type { Grant } from '#model/grants';
import { withDeadline } from '#platform/timing';
import {
  accountChangesSchema,
  ACCOUNT_VIEW,
  Accounts,
  newAccountSchema,
  TEST_REPORT,
  type AccountChanges,
  type AccountView,
  type NewAccount,
  type TestReport,
} from '#sources/accounts';
import { CurrentGrant, For } from '../auth/auth.guard.ts';
import { RequestBudgets } from '../budget/request-budgets.ts';
import { HangUp } from '../http/hang-up.ts';
import { Answers, listOf } from '../http/openapi.ts';

const NEW_ACCOUNT = newAccountSchema(DRIVERS);
const ACCOUNT_CHANGES = accountChangesSchema(DRIVERS);
const SYNC_QUERY = z.strictObject({
  wait: z.coerce.number().min(0).max(3600).optional().describe('Seconds to wait until the results can be queried.'),
});
export const ERASURE_WAIT_MS = 20_000;

@ApiTags('Accounts')
@For('owner')
@Controller('v1/accounts')
export class AccountsController {
  constructor(
    private readonly accounts: Accounts,
    private readonly budgets: RequestBudgets,
    private readonly outbox: Outbox,
  ) {}

  @Post()
  @Answers('Add an account. Its login is tried first.', 201, ACCOUNT_VIEW)
  create(@CurrentGrant() { userId }: Grant, @Body({ schema: NEW_ACCOUNT }) account: NewAccount): Promise<AccountView> {
    return this.accounts.create(userId, account);
  }

  @Get()
  @Answers('List accounts, with the state of their sync.', 200, listOf(ACCOUNT_VIEW))
  async list(@CurrentGrant() { userId }: Grant): Promise<{ items: AccountView[]; next: null }> {
    return { items: await this.accounts.list(userId), next: null };
  }

  @Get(':name')
  @Answers('Show one account.', 200, ACCOUNT_VIEW)
  get(@CurrentGrant() { userId }: Grant, @Param('name') name: string): Promise<AccountView> {
    return this.accounts.get(userId, name);
  }

  @Patch(':name')
  @Answers('Change, pause or resume an account. A changed login is tried first.', 200, ACCOUNT_VIEW)
  async update(
    @CurrentGrant() owner: Grant,
    @Param('name') name: string,
    @Body({ schema: ACCOUNT_CHANGES }) changes: AccountChanges,
  ): Promise<AccountView> {
    const account = await this.accounts.update(owner.userId, name, changes);
    await this.outbox.retryNow(owner, name);
    return account;
  }

  @Post(':name/check-sending')
  @Answers('Log in as a send would, and send nothing. A failure is a 422 with its cause.', 204)
  checkSending(
    @CurrentGrant() { userId }: Grant,
    @Param('name') name: string,
    @HangUp() hungUp: AbortSignal,
  ): Promise<void> {
    return this.accounts.checkSending(userId, name, hungUp);
  }

  @Post(':name/test')
  @Answers(
    'Try the login, a listing, one download and the login for sending. Nothing is changed or sent.',
    200,
    TEST_REPORT,
  )
  test(
    @CurrentGrant() { userId }: Grant,
    @Param('name') name: string,
    @HangUp() hungUp: AbortSignal,
  ): Promise<TestReport> {
    return this.accounts.test(userId, name, hungUp);
  }

  @Delete(':name')
  @Answers("Erase an account's content from Postern. The mail server is not touched.", 204)
  erase(@CurrentGrant() { userId }: Grant, @Param('name') name: string, @HangUp() hungUp: AbortSignal): Promise<void> {
    return withDeadline(ERASURE_WAIT_MS, [hungUp], (patience) => this.accounts.erase(userId, name, patience));
  }

  @Post(':name/sync')
  @Answers('Pass over every folder now.', 202, ACCOUNT_VIEW)
  @ApiResponse({
    status: 200,
    description: "With `wait`: the pass's results can be queried.",
    standardSchema: ACCOUNT_VIEW,
  })
  async sync(
    @CurrentGrant() { userId }: Grant,
    @Param('name') name: string,
    @Query({ schema: SYNC_QUERY }) { wait = 0 }: z.output<typeof SYNC_QUERY>,
    @HangUp() hungUp: AbortSignal,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    if (wait > 0) this.budgets.of(reply.request).endTurn();
    const { account, finished } = await withDeadline(wait * 1000, [hungUp], (patience) =>
      this.accounts.sync(userId, name, wait > 0 ? patience : undefined),
    );
    await reply.code(finished ? 200 : 202).send(account);
  }
}
