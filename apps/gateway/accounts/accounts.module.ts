import { Module } from '@nestjs/common';
import { SourcesController } from './sources.controller.ts';
import { DRIVERS } from '#sources/registry';
import { AddressGuard } from '#platform/network';
import { Accounts, SignIns } from '#sources/accounts';
import { Logins } from '#sources/logins';
import { CALLER_STORE, SETTINGS } from '../../core/core.module.ts';
import { construct, provide } from '../../core/injection.ts';
import { BudgetModule } from '../budget/budget.module.ts';
import { SiteModule } from '../site/site.module.ts';
import { Site } from '../site/site.ts';
import { WritesModule } from '../writes/writes.module.ts';
import { AccountsController } from './accounts.controller.ts';
import { ProvidersController } from './providers.controller.ts';

@Module({
  imports: [BudgetModule, SiteModule, WritesModule],
  controllers: [AccountsController, ProvidersController, SourcesController],
  providers: [
    construct(Logins, [CALLER_STORE, SETTINGS, AddressGuard]),
    provide(
      Accounts,
      [CALLER_STORE, Logins, SETTINGS],
      (store, logins, settings) => new Accounts(store, logins, DRIVERS, settings),
    ),
    provide(
      SignIns,
      [Accounts, Logins, CALLER_STORE, SETTINGS, Site],
      (accounts, logins, { secrets }, settings, site) =>
        new SignIns(accounts, logins, DRIVERS, secrets, settings, () => `${site.url}/sign-in`),
    ),
  ],
  exports: [Accounts],
})
export class AccountsModule {}
