import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { CliError } from './output.ts';

/** Asks on the terminal. Without one, `flag` names the option that gives the answer. */
export async function ask(question: string, flag: string): Promise<string> {
  if (!process.stdin.isTTY) throw new CliError(`${flag} is missing.`);
  return (await readLine(`${question}: `, process.stderr)).trim();
}

/** One line, from the terminal or from a pipe. */
export async function readAnswer(prompt: string): Promise<string> {
  if (process.stdin.isTTY) return (await readLine(prompt, process.stderr)).trim();
  for await (const line of createInterface({ input: process.stdin })) return line.trim();
  return '';
}

export async function confirmErasure(question: string): Promise<void> {
  if (!process.stdin.isTTY) throw new CliError(`${question} Add --yes to confirm.`);
  if (!/^y(es)?$/i.test(await ask(`${question} (y/N)`, '--yes'))) throw new CliError('Nothing was erased.');
}

/** Never an argument, which other users of the machine can see and the shell's history keeps. */
export async function readPassword(): Promise<string> {
  let password: string;
  if (process.stdin.isTTY) {
    const unseen = new Writable({ write: (_chunk, _encoding, done) => done() });
    password = await readLine('', unseen, () => process.stderr.write('Password: '));
    process.stderr.write('\n');
  } else {
    password = passwordIn(await buffer(process.stdin));
  }
  if (password === '') throw new CliError('No password was given. Type it when asked, or pipe it to standard input.');
  return password;
}

/** A file's text, however an editor or PowerShell saved it. It does not guess at a code page. */
export function textIn(file: Buffer, what: string): string {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[file.toString('hex', 0, 2)] ?? 'utf-8';
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(file);
  } catch {
    text = '\0';
  }
  if (text.includes('\0')) throw new CliError(`The ${what} on standard input is not UTF-8. Save it as that.`);
  return text;
}

/** The one line of a file. Spaces are part of a password. */
export function passwordIn(file: Buffer): string {
  const lines = textIn(file, 'password')
    .split(/[\r\n]/)
    .filter((line) => line.trim() !== '');
  if (lines.length > 1) throw new CliError(`Standard input has ${lines.length} lines. Give the password alone.`);
  return lines[0] ?? '';
}

/** `onReady` runs once the terminal has stopped echoing, so that nothing typed ahead of it shows. */
async function readLine(prompt: string, output: Writable, onReady?: () => void): Promise<string> {
  const terminal = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
  const cancelled = new AbortController();
  terminal.on('close', () => cancelled.abort());
  onReady?.();
  try {
    return await terminal.question(prompt, { signal: cancelled.signal });
  } catch {
    throw new CliError('Cancelled.');
  } finally {
    terminal.close();
  }
}
