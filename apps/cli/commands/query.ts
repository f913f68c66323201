import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import type { Participant } from '#client';
import { isMessageKind, MESSAGE_KINDS } from '#model/messages';
import type { Answer, Page } from '#provider';
import { Api, clientCommand, type ClientOptions } from '../api.ts';
import { CliError, formatTable, plain, print, printJson, remark, terminalWidth } from '../output.ts';
import { repeated } from '../repeated.ts';

type QueryOptions = ClientOptions & Record<string, string | string[] | boolean | undefined>;

const PARAMETERS = [
  'columns',
  'selection',
  'arg',
  'sort',
  'limit',
  'cursor',
  'offset',
  'total',
  'group',
  'folder',
  'since',
  'until',
  'participant',
  'fuzzy',
  'address',
  'person',
  'role',
  'stem',
  'tz',
];
/** A narrow terminal has no room for an id beside what people read. */
const NARROW_TERMINAL = 120;

export function queryCommand(program: Command): void {
  clientCommand(
    program,
    'query [path]',
    'read a content path, such as all, mail/work/unread or messages/<id> (default: all)',
  )
    .option(
      '-q, --search <words>',
      'words, "a phrase", -not, prefix*, a OR b, from:, after:2026-01-31, is:unread and more',
    )
    .option('--stem', "other forms of the search's words match too")
    .option('--tz <zone>', "the time zone of the search's dates, such as Europe/Lisbon (default: UTC)")
    .option('--columns <names>', 'columns, parted by commas')
    .option('--selection <condition>', "such as 'size > ? AND NOT read'")
    .option('--arg <value>', 'one for each ? in the selection', repeated)
    .option('--sort <order>', "such as 'date asc', or relevance for a search's best match first")
    .option('--limit <rows>', 'rows on a page (default: 50)')
    .option('--cursor <next>', 'continue after an earlier page')
    .option('--offset <rows>', 'rows to skip')
    .option('--total', 'also count the rows on all pages')
    .option('--group <by>', 'one row for each conversation (thread), for all copies of a mail (copy), or thread,copy')
    .option('--folder <name>', 'only this folder; repeat for several', repeated)
    .option('--since <time>', 'from this time on, or within a duration such as P7D')
    .option('--until <time>', 'before this time')
    .option('--participant <text>', "a participant's name or address contains this", repeated)
    .option('--fuzzy', "forgive typing errors in a participant's name")
    .option(
      '--address <address>',
      'a participant has this whole address or number; repeat for any of several',
      repeated,
    )
    .option('--person <id>', 'a participant is this one of your people')
    .option('--role <role>', 'with "from", --address and --person match the sender alone')
    .addHelpText('after', "\nTo see what an app sees, set POSTERN_TOKEN to its grant's hash.")
    .action(query);
}

async function query(path: string | undefined, options: QueryOptions): Promise<void> {
  const segments = (path ?? 'all').split('/');
  const isBytes = segments[0] === 'messages' && segments.length > 2;
  const isText = isBytes && segments.at(-1) === 'text';
  if (isBytes && !isText && process.stdout.isTTY)
    throw new CliError('These bytes could upset a terminal. Send them to a file or a pipe.');

  const parameters = new URLSearchParams();
  for (const name of PARAMETERS)
    for (const value of [options[name] ?? []].flat()) parameters.append(name, String(value));
  if (typeof options.search === 'string') parameters.set('q', options.search);
  const [start = ''] = segments;
  const isList = (start === 'all' || isMessageKind(start)) && segments.at(-1) !== 'count';
  const title = isMessageKind(start) && !MESSAGE_KINDS[start].hasSubjects ? 'snippet' : 'subject';
  const wanted = [
    ...(terminalWidth() < NARROW_TERMINAL ? [] : ['id']),
    ...['date', 'from', title],
    ...(parameters.get('group')?.includes('thread') ? ['threadCount', 'threadUnread'] : []),
    ...(parameters.has('q') ? ['match'] : []),
  ];
  const listed = isList && !options.json && !parameters.has('columns') ? wanted : undefined;
  // A search needs content access in any case.
  if (listed && parameters.has('q')) parameters.set('columns', listed.join());

  const api = await Api.connect(options);
  const response = await api.send(
    'GET',
    `/v1/content/${segments.map(encodeURIComponent).join('/')}?${parameters.toString()}`,
  );
  // A file's text has no control characters but tabs and line feeds.
  if (isText) return print(await response.text());
  if (isBytes) return pipeline(Readable.from(response.body ?? []), process.stdout, { end: false });
  const answer = (await response.json()) as Answer;
  if (options.json) return printJson(answer);
  for (const warning of answer.warnings ?? []) remark(`Warning: ${plain(warning)}`);
  if ('count' in answer) print(String(answer.count));
  else {
    // They are picked from the default ones, since to ask for a snippet would refuse a grant for headers.
    const columns = listed?.flatMap((name) => answer.columns.filter((each) => each.name === name)) ?? answer.columns;
    printPage({ ...answer, columns }, options.columns === undefined);
  }
}

function printPage({ columns, rows, next, total }: Page, forReading: boolean): void {
  const names = columns.map(({ name }) => name);
  if (rows.length === 0) remark('Nothing matches.');
  else if (names.includes('text')) {
    const shown = columns.filter(
      ({ name }) => !['text', ...(forReading ? ['newText', 'html', 'headers', 'snippet'] : [])].includes(name),
    );
    for (const row of rows) printMessage(shown, row);
  } else printRows(columns, rows);
  if (total !== undefined) remark(`${total} in all.`);
  if (next) remark('There is more. Raise --limit, or page with --offset.');
}

/** A terminal has no room for an excerpt beside its row, so it goes below. A pipe keeps one line for each row. */
function printRows(columns: Page['columns'], rows: Page['rows']): void {
  const room = terminalWidth();
  const beside = columns.filter(({ name }) => name !== 'match' || room === Infinity || columns.length === 1);
  const cells = rows.map((row) => beside.map(({ name, type }) => format(row[name], type, false)));
  const headings = beside.map(({ name }) => name);
  for (const [index, line] of formatTable(headings, cells, room).split('\n').entries()) {
    print(line);
    const excerpt = rows[index - 1]?.match;
    if (beside.length < columns.length && typeof excerpt === 'string' && !line.includes(excerpt))
      print(`    ${plain(excerpt)}`);
  }
}

function printMessage(columns: Page['columns'], row: Page['rows'][number]): void {
  for (const { name, type } of columns) {
    const value = format(row[name], type, true);
    if (value !== '') print(`${`${name}:`.padEnd(16)}${plain(value)}`);
  }
  print(`\n${String(row.text).trimEnd().split('\n').map(plain).join('\n')}\n`);
}

function format(value: unknown, type: string, inFull: boolean): string {
  if (value === null || value === undefined) return '';
  if (Array.isArray(value)) return value.map((each) => format(each, type.replace('[]', ''), inFull)).join(', ');
  // The Swedish format is ISO 8601's, here in local time.
  if (type === 'timestamp')
    return new Date(value as string).toLocaleString('sv', { dateStyle: 'short', timeStyle: 'short' });
  if (type === 'participant') {
    const { person, address, name: written } = value as Participant;
    const name = person?.name ?? written;
    return inFull && name ? `${name} <${address}>` : name || address;
  }
  return typeof value === 'string' ? value : JSON.stringify(value);
}
