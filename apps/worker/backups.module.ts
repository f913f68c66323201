import { Inject, Module, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { ScheduledBackups } from '#maintenance';
import type { EventLog } from '#pipeline/log';
import type { Store } from '#platform/database';
import type { Logger, Settings } from '#platform/settings';
import { EVENT_LOG, LOGGER, SETTINGS, STORE } from '../core/core.module.ts';
import { Loops } from '../core/loops.ts';

/** Takes backups on a schedule, where a destination is set. */
@Module({})
export class BackupsModule implements OnModuleInit, OnApplicationBootstrap {
  private backups: ScheduledBackups | null = null;

  constructor(
    @Inject(STORE) private readonly store: Store,
    @Inject(EVENT_LOG) private readonly log: EventLog,
    @Inject(LOGGER) private readonly logger: Logger,
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly loops: Loops,
  ) {}

  /** Before any loop has started, since a wrong setting keeps the role from starting. */
  async onModuleInit(): Promise<void> {
    const { store, log, logger, settings } = this;
    this.backups = await ScheduledBackups.open({ store, log, logger, settings });
  }

  onApplicationBootstrap(): void {
    const { backups } = this;
    if (backups) this.loops.repeat('Scheduling backups', (signal) => backups.step(signal));
  }
}
