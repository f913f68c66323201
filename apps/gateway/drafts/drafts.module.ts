import { Module } from '@nestjs/common';
import { Commands, Drafts, Outbox, Reopening } from '#commands';
import { MailParser } from '#parsing/parser';
import { Provider } from '#provider';
import { AccessWatcherModule } from '../../core/access-watcher.module.ts';
import { CALLER_STORE, SETTINGS } from '../../core/core.module.ts';
import { construct } from '../../core/injection.ts';
import { ProviderModule } from '../../core/provider.module.ts';
import { BudgetModule } from '../budget/budget.module.ts';
import { WritesModule } from '../writes/writes.module.ts';
import { DraftsController } from './drafts.controller.ts';
import { ReopeningController } from './reopening.controller.ts';

@Module({
  imports: [WritesModule, ProviderModule, AccessWatcherModule, BudgetModule],
  controllers: [DraftsController, ReopeningController],
  providers: [
    construct(Drafts, [CALLER_STORE, Commands, Provider, MailParser, SETTINGS]),
    construct(Reopening, [CALLER_STORE, Outbox, Drafts, MailParser]),
  ],
  exports: [Drafts],
})
export class DraftsModule {}
