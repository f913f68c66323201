import { Inject, Module, type OnApplicationBootstrap } from '@nestjs/common';
import { AddressGuard } from '#platform/network';
import type { Logger } from '#platform/settings';
import { pause } from '#platform/timing';
import { AlertPosts, Alerts, AlertTargets } from '#surfaces/alerts';
import { CALLER_STORE, LOGGER, SETTINGS } from '../../core/core.module.ts';
import { construct, provide } from '../../core/injection.ts';
import { Loops } from '../../core/loops.ts';
import { SiteModule } from '../site/site.module.ts';
import { Site } from '../site/site.ts';
import { AlertsController } from './alerts.controller.ts';

const LOOK_EVERY_MS = 2000;

/** The gateway looks and posts, and not the worker, so that the owner also hears when no worker runs. */
@Module({
  imports: [SiteModule],
  controllers: [AlertsController],
  providers: [
    provide(Alerts, [CALLER_STORE, SETTINGS], ({ database }, settings) => new Alerts(database, settings)),
    construct(AlertTargets, [CALLER_STORE, AddressGuard]),
    provide(
      AlertPosts,
      [CALLER_STORE, AddressGuard, Site],
      (store, guard, site) => new AlertPosts(store, guard, () => site.url),
    ),
  ],
})
export class AlertsModule implements OnApplicationBootstrap {
  constructor(
    private readonly alerts: Alerts,
    private readonly posts: AlertPosts,
    private readonly loops: Loops,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  onApplicationBootstrap(): void {
    const { alerts, posts, logger } = this;
    this.loops.repeat('Looking for alerts', async (signal) => {
      await pause(LOOK_EVERY_MS, signal);
      if (signal.aborted) return posts.idle();
      await alerts.review();
      await posts.start(signal, (error) => logger.error({ error }, 'Posting an alert failed; trying again'));
    });
  }
}
