import { furtherHeaders, type CommandContent, type Draft, type Participant, type PosternClient } from '#client';
import { plain, print, printTable } from '../output.ts';

type Mail = Omit<CommandContent, 'id' | 'kind' | 'text' | 'headers'> &
  Partial<Pick<Draft, 'text' | 'sendAt'>> & { headers?: CommandContent['headers'] | Draft['headers'] };

/** The address comes first, since an app chooses the name. */
const listed = (people: readonly Participant[] = []): string =>
  people.map(({ name, address }) => (name ? `${address} (${name})` : address)).join(', ');

/** Indented, so that no line of the text can pass for a field. */
function printText(title: string, text: string | null | undefined): void {
  if (text)
    print(`\n${title}:\n${text.replace(/^.*$/gm, (line) => `  ${plain(line)}`).replace(/[\r\u2028\u2029]/g, '\n')}`);
}

export function printMail(mail: Mail, more: Record<string, string | null | undefined>): void {
  const fields = {
    ...{ ...more, Account: mail.account, From: mail.from?.address },
    ...{ To: listed(mail.to), Cc: listed(mail.cc), Bcc: listed(mail.bcc), Subject: mail.subject },
    ...{ 'Reply-To': listed(mail.replyTo), Forwards: mail.forward, 'Not before': mail.sendAt },
    Files: mail.attachments?.map(({ name, type, size }) => `${name ?? 'unnamed'} (${type}, ${size} bytes)`).join(', '),
  };
  for (const [name, value] of Object.entries(fields)) if (value) print(`${name}: ${plain(value)}`);
  for (const { name, value } of furtherHeaders(mail.headers)) print(plain(`${name}: ${value}`));
  printText('Text', mail.text);
  printText('HTML', mail.html);
}

/** With all of its pages. */
export async function wholeContent(client: PosternClient, id: string): Promise<CommandContent> {
  const content = await client.contentOf({ id });
  while (content.next) {
    const { messages = [], next } = await client.contentOf({ id }, content.next);
    content.messages?.push(...messages);
    content.next = next;
  }
  return content;
}

export function printContent(content: CommandContent, app: string | null): void {
  const { kind, changes, messages, device, problem } = content;
  const Missing = problem && `its text and files (${problem})`;
  if (!messages) return printMail(content, { App: app, Phone: device, Missing });
  print(plain(`${app ?? 'The owner'}: ${kind}${kind === 'delete' ? '' : ` ${JSON.stringify(changes)}`}`));
  printTable(
    ['id', 'account', 'date', 'from', 'subject'],
    messages.map(({ id, account, date, from, subject }) => [id, account, date, from?.address ?? '', subject ?? '']),
  );
}
