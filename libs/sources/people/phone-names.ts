/** What phones add to the owner's people. The names in a backup are the owner's own, unlike those in mail. */
import { normalizeAddress } from '#model/addresses';
import type { Party } from '#model/messages';
import { PEOPLE_LIMITS, readAddress, readName } from '#model/people';
import { addressesInUse, namedParties } from '#pipeline/projections';
import { groupBy } from '#platform/collections';
import { sql, type Database } from '#platform/database';
import { errorCode } from '#platform/problems';
import { cardKey } from './cards.ts';
import type { PeopleEdit } from './people-edit.ts';
import { editPeople, loadRegions } from './person-table.ts';

interface PhoneAccount {
  id: string;
  userId: string;
}

/** Those who have no person yet get one. Past the limits on people, the messages keep their names and nobody is added. */
export async function adoptNames(database: Database, phone: PhoneAccount, parties: readonly Party[]): Promise<void> {
  if (parties.length === 0) return;
  await withinLimits(editPeople(database, phone.userId, (edit) => addNames(edit, phone.id, parties)));
}

/** For a phone that has been added, changed or upgraded. */
export async function catchUpWithPhone(database: Database, phone: PhoneAccount): Promise<void> {
  await withinLimits(redial(database, phone.userId));
  const where = { accountId: phone.id, hasUnreadNames: true };
  if ((await database.prisma.device.count({ where })) === 0) return;
  await adoptNames(database, phone, await namedParties(database, phone));
  await database.prisma.device.updateMany({ where, data: { hasUnreadNames: false } });
}

function addNames(edit: PeopleEdit, accountId: string, parties: readonly Party[]): void {
  const holders = new Map(edit.all.flatMap((person) => person.addresses.map((address) => [address, person] as const)));
  const seen = new Set(edit.all.flatMap(({ cardKeys }) => cardKeys));
  const keyOf = (number: string): string => cardKey('backup', number);
  const named = parties
    .map(({ name, address }) => ({ name: readName(name), number: normalizeAddress(address) }))
    // Some apps write the number where the phone has no name for it.
    .filter(({ name, number }) => /^\+?\d{3,}$/.test(number) && name !== '' && readAddress(name, []) === null);
  for (const [name, contact] of groupBy(named, (each) => each.name)) {
    const numbers = contact.map(({ number }) => number);
    const fresh = numbers.filter((number) => !holders.has(number) && !seen.has(keyOf(number)));
    if (fresh.length === 0 || numbers.length > PEOPLE_LIMITS.addressesOfOne) continue;
    const known = numbers.map((number) => holders.get(number)).find((person) => person?.name === name);
    const [addresses, cardKeys] = [
      [...(known?.addresses ?? []), ...fresh],
      [...(known?.cardKeys ?? []), ...fresh.map(keyOf)],
    ];
    if (known) edit.change(known.id, { addresses, cardKeys, accountId: known.accountId });
    else edit.add({ name, addresses, cardKeys, accountId });
  }
}

/** Reads anew the national numbers that came before any phone told their country. */
async function redial(database: Database, userId: string): Promise<void> {
  const national = await database.query<{ number: string }>(sql`
    SELECT DISTINCT number FROM person, unnest(addresses) AS number WHERE user_id = ${userId} AND number ~ '^[0-9]{7,}$'`);
  const regions = national.length > 0 ? await loadRegions(database, userId) : [];
  const whole = new Map(national.map(({ number }) => [number, readAddress(number, regions) ?? number]));
  for (const [number, read] of whole) if (read === number) whole.delete(number);
  if (whole.size === 0) return;
  // Messages that came without a region have the national form for good.
  const inUse = await addressesInUse(database, userId, [...whole.keys()]);
  await editPeople(database, userId, (edit) => {
    for (const { id, addresses: before, accountId } of edit.all) {
      const addresses = [
        ...new Set(before.flatMap((each) => [whole.get(each) ?? each, ...(inUse.has(each) ? [each] : [])])),
      ];
      if (addresses.join() !== before.join()) edit.change(id, { addresses, accountId });
    }
  });
}

function withinLimits(work: Promise<void>): Promise<void> {
  return work.catch((error: unknown) => {
    if (errorCode(error) !== 'limit_exceeded') throw error;
  });
}
