import { Option, type Command } from 'commander';
import type { Alert, AlertTarget } from '#surfaces/alerts';
import { Api, clientCommand, type ClientOptions } from '../api.ts';
import { print, printJson, printTable, remark } from '../output.ts';

export function alertCommand(program: Command): void {
  const alert = program.command('alert').description('see what needs you, and have that posted to a URL');

  clientCommand(alert, 'list', 'list what needs you now').action(async (options: ClientOptions) => {
    const answer = await (await Api.connect(options)).call<{ items: Alert[] }>('GET', '/v1/alerts');
    if (options.json) return printJson(answer);
    if (answer.items.length === 0) return remark('Nothing needs you.');
    printTable(
      ['since', 'what'],
      answer.items.map(({ since, text }) => [since, text]),
    );
  });

  clientCommand(alert, 'add-target <url>', 'have each alert, and its end, posted to a URL')
    .addOption(new Option('--format <format>', 'text suits ntfy').choices(['json', 'text']).default('json'))
    .action(async (url: string, options: ClientOptions & { format: string }) => {
      const api = await Api.connect(options);
      const added = await api.call<AlertTarget>('POST', '/v1/alerts/targets', { url, format: options.format });
      if (options.json) printJson(added);
      else print(`Added the target ${added.id}.`);
    });

  clientCommand(alert, 'targets', 'list where alerts are posted').action(async (options: ClientOptions) => {
    const answer = await (await Api.connect(options)).call<{ items: AlertTarget[] }>('GET', '/v1/alerts/targets');
    if (options.json) return printJson(answer);
    printTable(
      ['id', 'url', 'format', 'error'],
      answer.items.map(({ id, url, format, error }) => [id, url ?? '', format, error ?? '']),
    );
  });

  clientCommand(alert, 'remove-target <id>', 'stop posting to a target').action(
    async (id: string, options: ClientOptions) => {
      await (await Api.connect(options)).call('DELETE', `/v1/alerts/targets/${encodeURIComponent(id)}`);
      if (options.json) printJson({ id, removed: true });
      else print('Removed.');
    },
  );
}
