import type { Command } from 'commander';
import type { UserView } from '#access';
import { Api, clientCommand, type ClientOptions } from '../api.ts';
import { print, printJson, printTable, remark } from '../output.ts';
import { confirmErasure, readPassword } from '../prompt.ts';

export function userCommand(program: Command): void {
  const user = program.command('user').description('add and remove users, reset passwords and make personal tokens');

  clientCommand(user, 'add <name>', 'add a user; the password is asked for, or read from standard input')
    .option('--admin', 'let them manage users and the server')
    .action(async (name: string, options: ClientOptions & { admin?: boolean }) => {
      const api = await Api.connect(options);
      const added = await api.call<UserView>('POST', '/v1/users', {
        name,
        password: await readPassword(),
        admin: options.admin,
      });
      if (options.json) printJson(added);
      else print(`Added "${added.name}".`);
    });

  clientCommand(user, 'list', 'list the users').action(async (options: ClientOptions) => {
    const answer = await (await Api.connect(options)).call<{ items: UserView[] }>('GET', '/v1/users');
    if (options.json) printJson(answer);
    else
      printTable(
        ['name', 'role'],
        answer.items.map(({ name, admin }) => [name, admin ? 'administrator' : 'user']),
      );
  });

  clientCommand(
    user,
    'reset-password <name>',
    "set a user's password, and end their sessions and personal tokens",
  ).action(async (name: string, options: ClientOptions) => {
    const api = await Api.connect(options);
    await api.call('PUT', `/v1/users/${encodeURIComponent(name)}/password`, { password: await readPassword() });
    if (options.json) printJson({ name, reset: true });
    else print('The password is set.');
  });

  clientCommand(
    user,
    'reset-second-factor <name>',
    "remove a user's passkeys and codes, and end their sessions",
  ).action(async (name: string, options: ClientOptions) => {
    await (await Api.connect(options)).call('DELETE', `/v1/users/${encodeURIComponent(name)}/second-factor`);
    if (options.json) printJson({ name, reset: true });
    else print('Their password alone now logs them in.');
  });

  clientCommand(user, 'remove <name>', 'erase a user, with their accounts, mail and grants')
    .option('--yes', 'do not ask first')
    .action(async (name: string, options: ClientOptions & { yes?: boolean }) => {
      const api = await Api.connect(options);
      if (!options.yes) await confirmErasure(`Erase the user "${name}", and all their mail in Postern?`);
      await api.call('DELETE', `/v1/users/${encodeURIComponent(name)}`);
      if (options.json) printJson({ name, erased: true });
      else print(`Erased "${name}".`);
    });

  clientCommand(user, 'token <label>', 'make a personal token for yourself, to use as POSTERN_TOKEN').action(
    async (name: string, options: ClientOptions) => {
      const made = await (
        await Api.connect(options)
      ).call<{ id: string; token: string }>('POST', '/v1/tokens', { name });
      if (options.json) return printJson(made);
      remark(`This token acts as you, and is shown once. DELETE /v1/tokens/${made.id} revokes it.`);
      print(made.token);
    },
  );
}
