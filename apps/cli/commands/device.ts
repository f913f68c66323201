import type { Command } from 'commander';
import type { DeviceView, PairedDevice } from '#sources/phones';
import { Api, clientCommand, type ClientOptions } from '../api.ts';
import { CliError, plain, print, printJson, printTable, remark } from '../output.ts';
import { confirmErasure } from '../prompt.ts';

type Options = ClientOptions & { name?: string; number?: string; region?: string; yes?: boolean };

const list = async (api: Api): Promise<DeviceView[]> =>
  (await api.call<{ items: DeviceView[] }>('GET', '/v1/devices')).items;

export async function deviceIdOf(api: Api, nameOrId: string): Promise<string> {
  const device = (await list(api)).find(({ id, name }) => [id, name].includes(nameOrId));
  if (!device) throw new CliError(`There is no device named "${nameOrId}". "postern device list" shows them.`);
  return device.id;
}

export function deviceCommand(program: Command): void {
  const device = program.command('device').description('add, list, change and remove phones');
  const withPhone = (command: Command): Command =>
    command
      .option('--number <number>', "the phone's own number")
      .option('--region <country>', "where its numbers are dialled, as US (default: its number's country)");

  withPhone(clientCommand(device, 'add <name>', 'add a phone, and print what its app needs')).action(
    async (name: string, options: Options) => {
      const { number, region } = options;
      showPaired(await (await Api.connect(options)).call('POST', '/v1/devices', { name, number, region }), options);
    },
  );

  clientCommand(device, 'list', 'list the phones').action(async (options: Options) => {
    const items = await list(await Api.connect(options));
    if (options.json) printJson({ items, next: null });
    else printDevices(items);
  });

  withPhone(clientCommand(device, 'edit <device>', 'rename a phone, or set its number or region; "" clears one'))
    .option('--name <name>', 'its new name')
    .action(async (which: string, options: Options) => {
      const { name, number, region } = options;
      const api = await Api.connect(options);
      const changed = await api.call<DeviceView>('PATCH', `/v1/devices/${await deviceIdOf(api, which)}`, {
        name,
        number: number === '' ? null : number,
        region: region === '' ? null : region,
      });
      if (options.json) printJson(changed);
      else printDevices([changed]);
    });

  clientCommand(device, 'rotate <device>', "replace a phone's token and signing key; its messages stay").action(
    async (which: string, options: Options) => {
      const api = await Api.connect(options);
      showPaired(await api.call('POST', `/v1/devices/${await deviceIdOf(api, which)}/rotate`), options);
    },
  );

  clientCommand(device, 'remove <device>', 'remove a phone, and erase its messages from Postern')
    .option('--yes', 'do not ask first')
    .action(async (which: string, options: Options) => {
      const api = await Api.connect(options);
      const id = await deviceIdOf(api, which);
      if (!options.yes) await confirmErasure(`Erase all messages of "${which}"? To keep them, rotate it instead.`);
      await api.call('DELETE', `/v1/devices/${id}`);
      if (options.json) printJson({ id, erased: true });
      else print(`Erased "${which}".`);
    });
}

function showPaired(device: PairedDevice, { json }: Options): void {
  if (json) return printJson(device);
  const { token, signingKey, urls } = device;
  remark('These are shown once. Each URL holds the token, so keep them secret.');
  const lines = {
    'SMS Gateway for Android': urls.smsGateway,
    '  as its private server': urls.smsGatewayServer,
    'Incoming SMS forwarder': urls.forwarder,
    SmsForwarder: urls.smsForwarder,
    'iOS Shortcuts': urls.shortcut,
    'Signing key': signingKey,
    Token: token,
  };
  for (const [label, value] of Object.entries(lines)) print(`${`${label}:`.padEnd(26)}${value}`);
}

function printDevices(devices: readonly DeviceView[]): void {
  if (devices.length === 0) return print('There is no phone yet. Add one with "postern device add".');
  printTable(
    ['name', 'number', 'region', 'last seen'],
    devices.map(({ name, number, region, lastSeenAt }) => [name, number ?? '', region ?? '', lastSeenAt ?? 'never']),
  );
  for (const { name, lastError } of devices) if (lastError) print(plain(`${name}: ${lastError}`));
}
