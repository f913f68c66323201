/** What the server's drivers say of each kind of account. */
import { InvalidArgumentError } from 'commander';
import type { DriverView } from '#sources/driver';
import type { Api } from '../api.ts';
import { CliError } from '../output.ts';
import { ask, readPassword } from '../prompt.ts';

interface SettingsSchema {
  properties?: Record<string, { type?: string; description?: string; writeOnly?: boolean }>;
  required?: string[];
}

export async function addableKinds(api: Api): Promise<DriverView[]> {
  const { items } = await api.call<{ items: DriverView[] }>('GET', '/v1/sources');
  return items.filter(({ settings, signIns }) => settings !== null || signIns.length > 0);
}

export async function findKind(api: Api, kind: string): Promise<DriverView> {
  const drivers = await addableKinds(api);
  const found = drivers.find((driver) => driver.kind === kind);
  if (!found)
    throw new CliError(`There is no kind "${kind}". Choose one of ${drivers.map((each) => each.kind).join(', ')}.`);
  return found;
}

export function addSetting(text: string, earlier: Record<string, string> | undefined): Record<string, string> {
  const [, field, value] = /^(\w+)=(.*)$/s.exec(text) ?? [];
  if (field === undefined || value === undefined) throw new InvalidArgumentError('Write it as field=value.');
  return { ...earlier, [field]: value };
}

/** `given` as the types that the driver wants. */
export function typedSettings({ settings }: DriverView, given: Record<string, string> = {}): Record<string, unknown> {
  const { properties = {} } = (settings ?? {}) as SettingsSchema;
  return Object.fromEntries(
    Object.entries(given).map(([field, text]) => [
      field,
      properties[field]?.type === 'string' ? text : jsonOrText(text),
    ]),
  );
}

/** Asks for each setting that the driver needs and that `fields` lacks. A secret is not shown as it is typed. */
export async function askForSettings(driver: DriverView, fields: Record<string, unknown>): Promise<object> {
  const { properties = {}, required = [] } = driver.settings as SettingsSchema;
  const answers: Record<string, string> = {};
  for (const field of required.filter((each) => fields[each] === undefined)) {
    const { description = field, writeOnly } = properties[field] ?? {};
    answers[field] = await (writeOnly ? readPassword() : ask(description, `--set ${field}=…`));
  }
  return { ...fields, ...typedSettings(driver, answers) };
}

/** What is no JSON goes as text, for the server to refuse in its own words. */
function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
