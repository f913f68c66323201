import { Module } from '@nestjs/common';
import { SecondFactors, Users, UserTokens } from '#access';
import { CALLER_STORE } from '../../core/core.module.ts';
import { construct } from '../../core/injection.ts';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { AccessControlModule } from '../auth/access-control.module.ts';
import { AuthModule } from '../auth/auth.module.ts';
import { SiteModule } from '../site/site.module.ts';
import { SecondFactorController } from './second-factor.controller.ts';
import { SessionController } from './session.controller.ts';
import { TokensController } from './tokens.controller.ts';
import { UsersController } from './users.controller.ts';

@Module({
  imports: [AuthModule, AccessControlModule, AccountsModule, SiteModule],
  controllers: [SessionController, SecondFactorController, TokensController, UsersController],
  providers: [
    construct(Users, [CALLER_STORE]),
    construct(UserTokens, [CALLER_STORE]),
    construct(SecondFactors, [CALLER_STORE]),
  ],
})
export class UsersModule {}
