import type { Party } from '#model/messages';
import { PEOPLE_LIMITS } from '#model/people';
import { readBackup, recognizeBackup, sentSms, type BackupItem } from '#parsing/sms-formats';
import { sql } from '#platform/database';
import { Problem } from '#platform/problems';
import { readAhead } from '#platform/timing';
import type { Progress, SentMessage } from '#sources/driver';
import { recognizeMailbox } from '#sources/files';
import { ImportingSource, inBatches, type ImportItem, type RunningImport } from '#sources/imports';
import { INBOX, localFolderNamed, SENT, type LocalMessage } from '#sources/local';
import { adoptNames, catchUpWithPhone } from '#sources/people';
import { phoneOf } from './connection.ts';
import { dedupRecordOf, type SmsDedupRecord } from './dedup.ts';
import { isPosternsMbox, readExportedMbox } from './exported-mbox.ts';
import { admit, toStored, type Admission, type Phone, type StoredSms } from './intake.ts';

interface Arrival {
  record: SmsDedupRecord;
  message: LocalMessage;
  /** Those whom the file names. */
  named: Party[];
  /** What it was in Postern, if the file is Postern's own export. */
  exportedId?: string;
}

const INTAKE_ROWS = 500;
const INTAKE_BYTES = 8 * 1024 * 1024;
const SMS_IN_A_BATCH = 2500;

export class PhoneSource extends ImportingSource {
  override async follow(): Promise<never> {
    await catchUpWithPhone(this.context.database, this.context.account);
    return super.follow();
  }

  /** A message leaves the intake only once it is projected. */
  protected override async drainIntake(): Promise<void> {
    const { account, database } = this.context;
    for (;;) {
      const rows = await database.query<{ id: number; raw: Buffer; facts: Omit<StoredSms, 'raw'> }>(sql`
        SELECT id, raw, facts FROM (
          SELECT *, sum(length(raw)) OVER (ORDER BY id) - length(raw) AS bytes_before
          FROM intake WHERE account_id = ${account.id} ORDER BY id LIMIT ${INTAKE_ROWS}) oldest
        WHERE bytes_before < ${INTAKE_BYTES} ORDER BY id`);
      if (rows.length === 0) return;
      await this.mailbox.add(rows.map(({ raw, facts }) => toLocal({ raw, ...facts }, false)));
      await this.mailbox.settle();
      await database.query(sql`DELETE FROM intake WHERE id = ANY(${rows.map(({ id }) => id)}::bigint[])`);
    }
  }

  protected async importFile(job: RunningImport): Promise<void> {
    const { account, database } = this.context;
    const phone = await this.phone();
    const batches = inBatches(job, SMS_IN_A_BATCH, await this.itemsOf(job, phone), (item) => toImportItem(phone, item));
    // From the file and not from the tables, since a text that came live first is kept without its name.
    const names = new Map<string, Party>();
    for await (const { messages, counts } of readAhead(batches)) {
      for (const party of messages.flatMap(({ named }) => named)) {
        if (names.size < PEOPLE_LIMITS.people) names.set(party.address, party);
      }
      const arrivals = await this.withoutOwn(messages);
      const records = arrivals.map(({ record }) => record);
      const admissions = await database.transaction(async (connection) => {
        const admitted = await admit(connection, phone, records);
        if (counts) await job.count(connection, counts(admitted.filter((each) => each === 'new').length));
        return admitted;
      });
      const admittedAs = (admission: Admission): LocalMessage[] =>
        arrivals.filter((_, index) => admissions[index] === admission).map(({ message }) => message);
      // A repeat may have been admitted just before a crash, and never stored.
      const { missing } = await this.mailbox.findMissing(admittedAs('repeat'));
      await this.mailbox.file([...admittedAs('new'), ...missing]);
      await this.takeArrivals();
    }
    await adoptNames(database, account, [...names.values()]);
  }

  private async itemsOf({ file }: RunningImport, phone: Phone): Promise<AsyncIterable<BackupItem>> {
    const { account, settings } = this.context;
    const asMail = (await recognizeBackup(file)) ? null : await recognizeMailbox(file);
    if (asMail === 'mbox' && (await isPosternsMbox(file))) return readExportedMbox(file, settings.maxMmsBytes);
    if (['mbox', 'eml', 'emlx', 'msg'].includes(asMail ?? ''))
      throw new Problem('unsupported_media_type', 'This is mail. Import it into an archive account, not a device.');
    return readBackup(file, { ...phone, region: phoneOf(account).region, maxBytes: settings.maxMmsBytes });
  }

  /** Leaves out what was exported from this very phone, and is still here. */
  private async withoutOwn(arrivals: Arrival[]): Promise<Arrival[]> {
    const ids = arrivals.flatMap(({ exportedId }) => exportedId ?? []);
    if (ids.length === 0) return arrivals;
    await this.mailbox.assertRoomFor(arrivals.map(({ message }) => message));
    const here = new Set((await this.context.mirror.placementsOf(ids)).map(({ messageId }) => messageId));
    return arrivals.filter(({ exportedId = '' }) => !here.has(exportedId));
  }

  protected progress(): Promise<Progress> {
    return Promise.resolve({ done: 0, total: 0 });
  }

  /** None if a backup of the phone has brought it already. */
  protected override async copiesOf(message: SentMessage): Promise<LocalMessage[]> {
    if (message.type !== 'sms') return [];
    const phone = await this.phone();
    const sms = sentSms(message.id, message.to, message.text, message.sentAt?.getTime() ?? null);
    const [admission] = await this.context.database.transaction((connection) =>
      admit(connection, phone, [dedupRecordOf(sms)]),
    );
    return admission === 'twin' ? [] : [toLocal(toStored(phone, sms), false)];
  }

  private async phone(): Promise<Phone> {
    const { id: accountId, address: number } = this.context.account;
    const device = await this.context.database.prisma.device.findUniqueOrThrow({ where: { accountId } });
    return { accountId, deviceId: device.id, number };
  }
}

function toImportItem(phone: Phone, item: BackupItem): ImportItem<Arrival> {
  const { bytesRead } = item;
  if (item.kind === 'copy') return { bytesRead, duplicate: true };
  if (item.kind !== 'message') {
    return item.kind === 'problem' ? { bytesRead, problem: item.detail } : { bytesRead, skipped: true };
  }
  const { sms, exported } = item;
  const stored = toStored(exported?.ownNumber ? { ...phone, number: exported.ownNumber } : phone, sms);
  const message = toLocal(stored, true);
  if (exported) message.flags = exported.flags;
  if (exported?.folders.length) message.folders = exported.folders.map(localFolderNamed);
  const named = (sms.from ? [sms.from, ...sms.to] : sms.to).filter(({ name }) => name !== '');
  return {
    bytesRead,
    message: { record: dedupRecordOf(sms), message, named, exportedId: exported?.id },
    bytes: stored.size,
  };
}

function toLocal(sms: StoredSms, backfill: boolean): LocalMessage {
  const { raw, key: sourceId, idPrefix, threadKey, direction, read, size, receivedAt } = sms;
  const [folders, flags] = [[direction === 'in' ? INBOX : SENT], read ? ['\\Seen'] : []];
  return { raw, sourceId, idPrefix, threadKey, folders, flags, size, headersOnly: false, receivedAt, backfill };
}
