import { Body, Controller, Delete, Get, Param, Post, Put } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { PASSWORD, SecondFactors, USER_NAME, USER_VIEW, Users, type UserView } from '#access';
import { withDeadline } from '#platform/timing';
import { Accounts } from '#sources/accounts';
import { ERASURE_WAIT_MS } from '../accounts/accounts.controller.ts';
import { For, Urgent } from '../auth/auth.guard.ts';
import { HangUp } from '../http/hang-up.ts';
import { Answers, listOf } from '../http/openapi.ts';

const NEW_USER = z.strictObject({ name: USER_NAME, password: PASSWORD, admin: z.boolean().default(false) });
const RESET = z.strictObject({ password: PASSWORD });

@ApiTags('Users')
@For('administrator')
@Controller('v1/users')
export class UsersController {
  constructor(
    private readonly users: Users,
    private readonly accounts: Accounts,
    private readonly secondFactors: SecondFactors,
  ) {}

  @Post()
  @Answers('Add a user.', 201, USER_VIEW)
  create(@Body({ schema: NEW_USER }) { name, password, admin }: z.output<typeof NEW_USER>): Promise<UserView> {
    return this.users.create(name, password, admin);
  }

  @Get()
  @Answers('List the users.', 200, listOf(USER_VIEW))
  async list(): Promise<{ items: UserView[]; next: null }> {
    return { items: await this.users.list(), next: null };
  }

  @Delete(':name')
  @Answers('Erase a user, with their accounts, mail, grants and tokens.', 204)
  async erase(@Param('name') name: string, @HangUp() hungUp: AbortSignal): Promise<void> {
    const id = await this.users.erasable(name.toLowerCase());
    await withDeadline(ERASURE_WAIT_MS, [hungUp], (patience) => this.accounts.eraseUser(id, patience));
  }

  /** Not for administrators as such: it would be their route to other people's mail. */
  @Put(':name/password')
  @Urgent()
  @For('machine')
  @Answers("Reset a user's password. Only the postern command on the server's machine may.", 204)
  reset(@Param('name') name: string, @Body({ schema: RESET }) { password }: z.output<typeof RESET>): Promise<void> {
    return this.users.resetPassword(name.toLowerCase(), password);
  }

  @Delete(':name/second-factor')
  @Urgent()
  @For('machine')
  @Answers("Remove a user's second factors. Only the postern command on the server's machine may.", 204)
  async resetSecondFactor(@Param('name') name: string): Promise<void> {
    await this.secondFactors.reset(await this.users.idOf(name.toLowerCase()));
  }
}
