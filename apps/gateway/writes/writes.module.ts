import { Module } from '@nestjs/common';
import { Approvals, CommandContents, Commands, Outbox } from '#commands';
import { MailParser } from '#parsing/parser';
import { Provider } from '#provider';
import { AccessWatcherModule } from '../../core/access-watcher.module.ts';
import { CALLER_STORE, SETTINGS } from '../../core/core.module.ts';
import { construct } from '../../core/injection.ts';
import { ProviderModule } from '../../core/provider.module.ts';
import { BudgetModule } from '../budget/budget.module.ts';
import { CommandsController } from './commands.controller.ts';
import { FoldersController } from './folders.controller.ts';
import { WritesController } from './writes.controller.ts';

@Module({
  imports: [ProviderModule, AccessWatcherModule, BudgetModule],
  controllers: [WritesController, CommandsController, FoldersController],
  providers: [
    construct(Commands, [CALLER_STORE, Provider, MailParser, SETTINGS]),
    construct(Outbox, [CALLER_STORE]),
    construct(Approvals, [CALLER_STORE, Outbox]),
    construct(CommandContents, [CALLER_STORE, Outbox, Provider, MailParser]),
  ],
  exports: [Commands, CommandContents, Outbox],
})
export class WritesModule {}
