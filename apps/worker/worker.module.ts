import { Module, type DynamicModule } from '@nestjs/common';
import { CoreModule, type ServerParts } from '../core/core.module.ts';
import { ParserModule } from '../core/parser.module.ts';
import { BackupsModule } from './backups.module.ts';
import { CleanupModule } from './cleanup.module.ts';
import { DeliveriesModule } from './deliveries.module.ts';
import { SyncModule } from './sync.module.ts';

/** The worker role: syncs accounts, carries out commands, delivers webhooks, removes what is unused, and takes backups. */
@Module({ imports: [SyncModule, DeliveriesModule, CleanupModule, BackupsModule] })
export class WorkerModule {
  static forRoot(parts: ServerParts): DynamicModule {
    return {
      module: WorkerModule,
      imports: [CoreModule.forRoot(parts), ParserModule.forRoot({ threads: { least: 0, most: 1 } })],
    };
  }
}
