import { Body, Controller, Delete, Get, Param, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { Grant } from '#model/grants';
import {
  ALERT,
  ALERT_TARGET,
  Alerts,
  AlertTargets,
  NEW_ALERT_TARGET,
  type Alert,
  type AlertTarget,
  type NewAlertTarget,
} from '#surfaces/alerts';
import { CurrentGrant, For } from '../auth/auth.guard.ts';
import { Answers, listOf } from '../http/openapi.ts';

@ApiTags('Alerts')
@For('owner')
@Controller('v1/alerts')
export class AlertsController {
  constructor(
    private readonly alerts: Alerts,
    private readonly targets: AlertTargets,
  ) {}

  @Get()
  @Answers('What needs the owner now, oldest first.', 200, listOf(ALERT))
  async list(@CurrentGrant() { userId }: Grant): Promise<{ items: Alert[]; next: null }> {
    return { items: await this.alerts.list(userId), next: null };
  }

  @Post('targets')
  @Answers('Have each alert, and its end, posted to a URL.', 201, ALERT_TARGET)
  addTarget(
    @CurrentGrant() { userId }: Grant,
    @Body({ schema: NEW_ALERT_TARGET }) target: NewAlertTarget,
  ): Promise<AlertTarget> {
    return this.targets.add(userId, target);
  }

  @Get('targets')
  @Answers('List where alerts are posted.', 200, listOf(ALERT_TARGET))
  async listTargets(@CurrentGrant() { userId }: Grant): Promise<{ items: AlertTarget[]; next: null }> {
    return { items: await this.targets.list(userId), next: null };
  }

  @Post('targets/:id/test')
  @Answers('Post a test to a target. Its `deliveredAt` or `error` then tells what came of it.', 202)
  testTarget(@CurrentGrant() { userId }: Grant, @Param('id') id: string): Promise<void> {
    return this.targets.test(userId, id);
  }

  @Delete('targets/:id')
  @Answers('Stop posting to a target.', 204)
  removeTarget(@CurrentGrant() { userId }: Grant, @Param('id') id: string): Promise<void> {
    return this.targets.remove(userId, id);
  }
}
