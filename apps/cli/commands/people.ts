import { createReadStream } from 'node:fs';
import { access } from 'node:fs/promises';
import type { Command } from 'commander';
import type { Person } from '#model/people';
import { errorMessage } from '#platform/problems';
import type { LikelyMerge, PeopleImport } from '#sources/people';
import { Api, clientCommand, type ClientOptions } from '../api.ts';
import { CliError, plain, print, printJson, printTable, remark } from '../output.ts';
import { repeated } from '../repeated.ts';

const routeOf = (id: string): string => `/v1/people/${encodeURIComponent(id)}`;

export function peopleCommand(program: Command): void {
  const people = program.command('people').description('import, list, change and merge the people you write with');

  clientCommand(people, 'import <file>', "import a vCard file, or Google's or Outlook's contacts as CSV").action(
    async (file: string, options: ClientOptions) => {
      await access(file).catch((error: unknown) => Promise.reject(new CliError(errorMessage(error))));
      const api = await Api.connect(options);
      const report = await api.call<PeopleImport>('POST', '/v1/people/import', createReadStream(file));
      if (options.json) return printJson(report);
      for (const problem of report.problems) remark(plain(problem));
      print(`Done: ${report.added} added, ${report.updated} updated.`);
    },
  );

  clientCommand(people, 'list [text]', 'list people, or those whose name, address or number has this text').action(
    async (text: string | undefined, options: ClientOptions) => {
      const query = text ? `?participant=${encodeURIComponent(text)}&fuzzy=true` : '';
      const answer = await (await Api.connect(options)).call<{ items: Person[] }>('GET', `/v1/people${query}`);
      if (options.json) printJson(answer);
      else if (answer.items.length === 0) remark('There is nobody. "postern people import" reads your contacts.');
      else printPeople(answer.items);
    },
  );

  clientCommand(people, 'add <name> [addresses...]', 'add a person, with their addresses and numbers').action(
    (name: string, addresses: string[], options: ClientOptions) =>
      write('POST', '/v1/people', { name, addresses }, options),
  );

  clientCommand(people, 'edit <id>', 'rename a person, or replace their addresses')
    .option('--name <name>', 'their new name')
    .option('--address <address>', 'an address or a number; repeat for each that they are to have', repeated)
    .action((id: string, options: ClientOptions & { name?: string; address?: string[] }) =>
      write('PATCH', routeOf(id), { name: options.name, addresses: options.address }, options),
    );

  clientCommand(people, 'merge <id> <others...>', 'merge other people into the first').action(
    (id: string, ids: string[], options: ClientOptions) => write('POST', `${routeOf(id)}/merge`, { ids }, options),
  );

  clientCommand(people, 'split <id> <name> <addresses...>', "move some of a person's addresses to a new one").action(
    (id: string, name: string, addresses: string[], options: ClientOptions) =>
      write('POST', `${routeOf(id)}/split`, { name, addresses }, options),
  );

  clientCommand(people, 'likely-merges', 'list pairs of people who are likely one').action(
    async (options: ClientOptions) => {
      const answer = await (
        await Api.connect(options)
      ).call<{ items: LikelyMerge[] }>('GET', '/v1/people/likely-merges');
      if (options.json) return printJson(answer);
      if (answer.items.length === 0) return remark('There are none.');
      printTable(
        ['same', 'id', 'name', 'other id', 'other name'],
        answer.items.map(({ reason, people: pair }) => [reason, ...pair.flatMap(({ id, name }) => [id, name])]),
      );
    },
  );

  clientCommand(people, 'remove <id>', 'remove a person; their messages stay').action(
    async (id: string, options: ClientOptions) => {
      await (await Api.connect(options)).call('DELETE', routeOf(id));
      if (options.json) printJson({ id, removed: true });
      else print('Removed.');
    },
  );
}

async function write(method: string, route: string, body: object, options: ClientOptions): Promise<void> {
  const person = await (await Api.connect(options)).call<Person>(method, route, body);
  if (options.json) printJson(person);
  else printPeople([person]);
}

function printPeople(people: readonly Person[]): void {
  printTable(
    ['id', 'name', 'addresses'],
    people.map(({ id, name, addresses }) => [id, name, addresses.join(', ')]),
  );
}
