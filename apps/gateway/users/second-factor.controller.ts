import { Body, Controller, Delete, Get, Param, Post, Put, Req } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import {
  NEW_PASSKEY,
  NEW_TOTP,
  offerTotp,
  RECOVERY_CODES,
  SECOND_FACTOR_VIEW,
  SecondFactors,
  Users,
  WEBAUTHN_JSON,
  type Caller,
  type NewPasskey,
  type RecoveryCodes,
  type SecondFactorView,
} from '#access';
import type { Grant } from '#model/grants';
import { atField } from '#platform/problems';
import { CurrentCaller, CurrentGrant, For, Urgent } from '../auth/auth.guard.ts';
import { Answers } from '../http/openapi.ts';
import { Site } from '../site/site.ts';
import { ANY_PASSWORD } from './session.controller.ts';

const CONFIRMED = z.strictObject({ password: ANY_PASSWORD });
const CONFIRMED_TOTP = NEW_TOTP.extend(CONFIRMED.shape);
const TOTP_OFFER = z.object({ secret: z.string(), uri: z.string().describe('For a QR code.') });

type Confirmed = z.output<typeof CONFIRMED>;

/** Each change takes the password again, so that a stolen session can neither drop a factor nor add its own. */
@ApiTags('Users')
@For('owner')
@Controller('v1/second-factor')
export class SecondFactorController {
  constructor(
    private readonly factors: SecondFactors,
    private readonly users: Users,
    private readonly site: Site,
  ) {}

  @Get()
  @Answers("One's own second factors.", 200, SECOND_FACTOR_VIEW)
  show(@CurrentGrant() { userId }: Grant): Promise<SecondFactorView> {
    return this.factors.of(userId);
  }

  @Post('totp')
  @Answers('Make a secret for an authenticator app. It counts only once it is PUT.', 200, TOTP_OFFER)
  async offerTotp(@CurrentGrant() { userId }: Grant): Promise<z.output<typeof TOTP_OFFER>> {
    return offerTotp((await this.users.get(userId)).name);
  }

  @Put('totp')
  @Urgent()
  @Answers("Set an authenticator app's secret, with one of its codes.", 200, RECOVERY_CODES)
  async addTotp(
    @CurrentCaller() { grant, tokenId }: Caller,
    @Body({ schema: CONFIRMED_TOTP }) { password, ...totp }: z.output<typeof CONFIRMED_TOTP>,
    @Req() request: FastifyRequest,
  ): Promise<RecoveryCodes> {
    return this.factors.addTotp({ userId: await this.confirm(grant, password, request), tokenId }, totp);
  }

  @Delete('totp')
  @Urgent()
  @Answers('Stop taking codes from an authenticator app.', 204)
  async removeTotp(
    @CurrentGrant() grant: Grant,
    @Body({ schema: CONFIRMED }) { password }: Confirmed,
    @Req() request: FastifyRequest,
  ): Promise<void> {
    await this.factors.removeTotp(await this.confirm(grant, password, request));
  }

  @Post('passkeys/options')
  @Urgent()
  @Answers('Start adding a passkey. The answer is for the browser, and lasts five minutes.', 200, WEBAUTHN_JSON)
  async passkeyOptions(
    @CurrentGrant() grant: Grant,
    @Body({ schema: CONFIRMED }) { password }: Confirmed,
    @Req() request: FastifyRequest,
  ): Promise<object> {
    const id = await this.confirm(grant, password, request);
    return this.factors.passkeys.optionsToAdd({ id, ...(await this.users.get(id)) }, this.site.originOf(request));
  }

  @Post('passkeys')
  @Answers('Add the passkey that the browser made from those options.', 201, RECOVERY_CODES)
  addPasskey(
    @CurrentCaller() { grant: { userId }, tokenId }: Caller,
    @Body({ schema: NEW_PASSKEY }) passkey: NewPasskey,
    @Req() request: FastifyRequest,
  ): Promise<RecoveryCodes> {
    return this.factors.addPasskey({ userId, tokenId }, this.site.originOf(request), passkey);
  }

  @Delete('passkeys/:id')
  @Urgent()
  @Answers('Remove a passkey.', 204)
  async removePasskey(
    @CurrentGrant() grant: Grant,
    @Param('id') id: string,
    @Body({ schema: CONFIRMED }) { password }: Confirmed,
    @Req() request: FastifyRequest,
  ): Promise<void> {
    await this.factors.removePasskey(await this.confirm(grant, password, request), id);
  }

  @Post('recovery-codes')
  @Urgent()
  @Answers('Replace the recovery codes.', 200, RECOVERY_CODES)
  async renewRecoveryCodes(
    @CurrentGrant() grant: Grant,
    @Body({ schema: CONFIRMED }) { password }: Confirmed,
    @Req() request: FastifyRequest,
  ): Promise<RecoveryCodes> {
    return this.factors.renewRecoveryCodes(await this.confirm(grant, password, request));
  }

  private async confirm({ userId }: Grant, password: string, { ip }: FastifyRequest): Promise<string> {
    await this.users.confirmPassword(userId, password, ip).catch(atField('password'));
    return userId;
  }
}
