import { randomBytes, randomUUID } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import { normalizeAddress, regionOf } from '#model/addresses';
import { sourcedMessageId } from '#model/events';
import type { LiveSource, Sms } from '#model/messages';
import { LIVE_READERS, type LiveRequest } from '#parsing/sms-formats';
import { statusesOf, type AccountStatus } from '#pipeline/projections';
import {
  digestOf,
  newToken,
  sql,
  unlessTaken,
  type Account,
  type Device,
  type PrismaClient,
  type Store,
  type SyncStatus,
} from '#platform/database';
import { Problem } from '#platform/problems';
import { KeyedSemaphore } from '#platform/timing';
import { eraseAccount, requestPass } from '#sources/accounts';
import { openCredentials, sealCredentials } from '#sources/logins';
import { phoneOf, type PhoneConnection } from './connection.ts';
import { dedupRecordOf } from './dedup.ts';
import { phoneDriver } from './driver.ts';
import { appVersionIn, webhookEventsFor } from './gateway-app.ts';
import { admit, toStored } from './intake.ts';
import type { DeviceChanges, DeviceView, Ingested, NewDevice, PairedDevice } from './schemas.ts';

type Stored = Device & { account: Account & { status: SyncStatus | null } };

export type CallingPhone = PairedDevice & { accountId: string };

const WITH_ACCOUNT = { account: { include: { status: true } } };
const UNHEARD = { lastSeenAt: null, lastError: null, lastMessageId: null, registeredAt: null, webhooksFetchedAt: null };
/** No mail account's name has this, so the two cannot clash and no path can name a phone. */
const NAME_PREFIX = '/';
/** A request may hold 100,000 messages, and other callers are served only between two turns. */
const MESSAGES_IN_A_TURN = 1000;

/** Phones. Each has an account of the kind `sms` behind it, and apps see all of those as one. */
export class Devices {
  private readonly prisma: PrismaClient;
  /** One user's phones take turns, since each request holds a connection for as long as it stores. */
  private readonly turns = new KeyedSemaphore(1);

  constructor(
    private readonly store: Store,
    private readonly siteUrl: () => string,
  ) {
    this.prisma = store.database.prisma;
  }

  async list(userId: string): Promise<DeviceView[]> {
    const orderBy = { account: { name: 'asc' } } as const;
    const where = { account: { userId } };
    const devices = await this.prisma.device.findMany({ where, include: WITH_ACCOUNT, orderBy });
    const statuses = await statusesOf(
      this.store.database,
      devices.map(({ accountId }) => accountId),
    );
    return devices.map((device) => toView(device, statuses.get(device.accountId)));
  }

  async get(userId: string, id: string): Promise<DeviceView> {
    const device = await this.find(userId, id);
    return toView(device, (await statusesOf(this.store.database, [device.accountId])).get(device.accountId));
  }

  async create(userId: string, { name, ...phone }: NewDevice): Promise<PairedDevice> {
    const [id, token, signingKey] = [randomUUID(), newToken('pd'), newSigningKey()];
    const account = {
      id,
      userId,
      name: NAME_PREFIX + name,
      kind: phoneDriver.kind,
      messageKind: phoneDriver.messageKind,
      ...withPhone({ region: null, numbers: [], address: null }, phone),
      credentials: sealCredentials(this.store.secrets, id, { signingKey }),
      status: { create: {} },
      lease: { create: {} },
    };
    const data = { tokenDigest: digestOf(token), account: { create: account } };
    const device = await unlessTaken(this.prisma.device.create({ data, include: WITH_ACCOUNT }), nameIsTaken(name));
    await this.store.notifications.send('accounts');
    return this.paired(device, token, signingKey);
  }

  async update(userId: string, id: string, { name, ...phone }: DeviceChanges): Promise<DeviceView> {
    const { account } = await this.find(userId, id);
    const data = {
      name: name && NAME_PREFIX + name,
      ...withPhone({ ...phoneOf(account), address: account.address }, phone),
      revision: { increment: 1 },
    };
    await unlessTaken(this.prisma.account.update({ where: { id: account.id }, data }), nameIsTaken(name));
    await this.store.notifications.send('accounts');
    return this.get(userId, id);
  }

  /** The old token and signing key stop working at once. */
  async rotate(userId: string, id: string): Promise<PairedDevice> {
    const { accountId } = await this.find(userId, id);
    const [token, signingKey] = [newToken('pd'), newSigningKey()];
    const credentials = sealCredentials(this.store.secrets, accountId, { signingKey });
    const [, device] = await this.prisma.$transaction([
      this.prisma.account.update({ where: { id: accountId }, data: { credentials } }),
      this.prisma.device.update({
        where: { id },
        data: { tokenDigest: digestOf(token), ...UNHEARD },
        include: WITH_ACCOUNT,
      }),
    ]);
    return this.paired(device, token, signingKey);
  }

  async erase(userId: string, id: string, patience: AbortSignal): Promise<void> {
    await eraseAccount(this.store, userId, (await this.find(userId, id)).accountId, patience);
  }

  async accountIdOf(userId: string, id: string): Promise<string> {
    return (await this.find(userId, id)).accountId;
  }

  /** Takes a phone's request, whose body is read only for a known token. It resolves once the messages are durable. */
  receive(
    token: string,
    source: LiveSource,
    readRequest: (deviceId: string) => Promise<LiveRequest & { hungUp: AbortSignal }>,
  ): Promise<Ingested> {
    return this.answering(token, async (device) => {
      const request = await readRequest(device.id);
      return this.turns.take(() => this.take(device, source, request), request.hungUp, device.account.userId);
    });
  }

  /** Runs a call of the phone whose token this is, which its owner then sees as its latest. */
  serve<Answer>(token: string, answer: (phone: CallingPhone) => Promise<Answer> | Answer): Promise<Answer> {
    return this.answering(token, async (device) => {
      const answered = await answer({
        ...this.paired(device, token, this.signingKeyOf(device.account)),
        accountId: device.accountId,
      });
      await this.prisma.device.updateMany({
        where: { id: device.id },
        data: { lastSeenAt: new Date(), lastError: null },
      });
      return answered;
    });
  }

  /** Where SMS Gateway for Android is to post what it receives. */
  async webhooksFor(
    { id, urls }: CallingPhone,
    userAgent: string | undefined,
  ): Promise<Record<'id' | 'url' | 'event', string>[]> {
    const appVersion = appVersionIn(userAgent);
    await this.prisma.device.updateMany({ where: { id }, data: { appVersion, webhooksFetchedAt: new Date() } });
    return webhookEventsFor(appVersion).map((event) => ({ id: event, url: urls.smsGateway, event }));
  }

  private async answering<Answer>(token: string, answer: (device: Stored) => Promise<Answer>): Promise<Answer> {
    const device = await this.prisma.device.findUnique({
      where: { tokenDigest: digestOf(token) },
      include: WITH_ACCOUNT,
    });
    if (!device) throw new Problem('unauthorized', "This is no device's token. Copy it again, or rotate it.");
    try {
      return await answer(device);
    } catch (error) {
      if (error instanceof Problem) {
        const data = { lastSeenAt: new Date(), lastError: error.message };
        await this.prisma.device.updateMany({ where: { id: device.id }, data });
      }
      throw error;
    }
  }

  /** After a change of the secret key, no signature can match until the device is rotated. */
  private signingKeyOf(account: Account): string {
    return openCredentials(this.store.secrets, account)?.signingKey ?? newSigningKey();
  }

  private async take({ id, account }: Stored, source: LiveSource, request: LiveRequest): Promise<Ingested> {
    const { database } = this.store;
    const phone = { accountId: account.id, deviceId: id, number: account.address };
    const signingKey = this.signingKeyOf(account);
    const messages: Sms[] = [];
    for (const sms of LIVE_READERS[source](request, { ...phoneOf(account), ...phone, signingKey }, Date.now())) {
      if (messages.push(sms) % MESSAGES_IN_A_TURN === 0) await setImmediate();
    }
    return database.transaction(async (connection) => {
      if (messages.length > 0) await requestPass(connection, account.id);
      let added = 0;
      for (let at = 0; at === 0 || at < messages.length; at += MESSAGES_IN_A_TURN) {
        const some = messages.slice(at, at + MESSAGES_IN_A_TURN);
        const admissions = await admit(connection, phone, some.map(dedupRecordOf));
        const stored = some.filter((_, index) => admissions[index] === 'new').map((sms) => toStored(phone, sms));
        const last = stored.at(-1);
        await connection.query(sql`
          WITH seen AS (
            UPDATE device SET last_seen_at = now(), last_error = NULL,
              last_message_id = coalesce(${last && sourcedMessageId(account.id, last.key)}, last_message_id)
            WHERE id = ${id})
          INSERT INTO intake (account_id, raw, facts) SELECT ${account.id}, *
          FROM unnest(${stored.map(({ raw }) => raw)}::bytea[], ${stored.map(({ raw, ...facts }) => JSON.stringify(facts))}::json[])`);
        added += stored.length;
      }
      return { added, duplicates: messages.length - added };
    });
  }

  private paired(device: Stored, token: string, signingKey: string): PairedDevice {
    const base = `${this.siteUrl()}/d/${token}`;
    const urls = {
      smsGateway: `${base}/sms-gateway`,
      forwarder: `${base}/forwarder`,
      smsForwarder: `${base}/sms-forwarder`,
      shortcut: `${base}/shortcut`,
      smsGatewayServer: `${base}/api/mobile/v1`,
    };
    return { ...toView(device), token, signingKey, urls };
  }

  private async find(userId: string, id: string): Promise<Stored> {
    const where = { id, account: { userId } };
    const device =
      z.guid().safeParse(id).success && (await this.prisma.device.findFirst({ where, include: WITH_ACCOUNT }));
    if (!device) throw new Problem('not_found', 'There is no device with this id.');
    return device;
  }
}

/** Letters and digits alone, since it is typed into a phone. */
const newSigningKey = (): string => randomBytes(16).toString('hex');

/** Null clears a field. Without a region of its own, a phone dials in its number's. */
function withPhone(
  before: PhoneConnection & { address: string | null },
  { number, region: given }: Omit<DeviceChanges, 'name'>,
): { address: string | null; connection: { region: string | null; numbers: string[] } } {
  const own = number === undefined ? before.address : number;
  const region = (given === undefined ? before.region : given) ?? (own === null ? null : regionOf(own));
  const address = number ? normalizeAddress(number, region) : own;
  return { address, connection: { region, numbers: [...new Set([...before.numbers, ...(address ? [address] : [])])] } };
}

const nameIsTaken = (name?: string): string => `There is already a device named "${name}".`;

function toView(device: Stored, status?: AccountStatus): DeviceView {
  const { id, account, lastSeenAt, lastError, lastMessageId, registeredAt, webhooksFetchedAt, appVersion } = device;
  return {
    id,
    name: account.name.slice(NAME_PREFIX.length),
    number: account.address,
    region: phoneOf(account).region,
    numberRegion: account.address === null ? null : regionOf(account.address),
    canSend: registeredAt !== null,
    appVersion,
    webhooksFetchedAt: webhooksFetchedAt?.toISOString() ?? null,
    lastMessageId,
    lastSeenAt: lastSeenAt?.toISOString() ?? null,
    lastError: status?.parked ?? lastError ?? account.status?.error ?? null,
    indexing: status?.indexing ?? 0,
  };
}
