import { Body, Controller, Get, Inject, Put, Res } from '@nestjs/common';
import { ApiProduces, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { Backups, noteBackupOutcome } from '#maintenance';
import type { Store } from '#platform/database';
import { CALLER_STORE } from '../../core/core.module.ts';
import { For } from '../auth/auth.guard.ts';
import { Answers } from '../http/openapi.ts';

const OUTCOME = z.strictObject({ failed: z.boolean() });

/** Not for administrators as such: a backup holds everyone's mail. */
@ApiTags('Operations')
@For('machine')
@Controller('v1/backup')
export class BackupController {
  constructor(
    private readonly backups: Backups,
    @Inject(CALLER_STORE) private readonly store: Store,
  ) {}

  @Get()
  @ApiProduces('application/x-tar')
  @Answers("A backup of everything. Only the postern command on the server's machine may take one.", 200)
  async take(@Res() reply: FastifyReply): Promise<void> {
    const archive = await this.backups.take();
    await reply.type('application/x-tar').send(archive);
  }

  @Put('outcome')
  @Answers('Say whether a backup was stored whole. One that failed is an alert, until the next that is.', 204)
  noteOutcome(@Body({ schema: OUTCOME }) outcome: z.output<typeof OUTCOME>): Promise<void> {
    return noteBackupOutcome(this.store.database, outcome);
  }
}
