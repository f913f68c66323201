import type { SliceCell, SliceRow } from '#client';
import { namedAccount } from '#model/grants';
import { MESSAGE_KINDS } from '#model/messages';
import { scopeSegments, writeUri, type ListPath } from '#provider';
import { consoleUrl } from './console-urls.ts';
import { otherParty, readToggle, replyField, type Shown } from './message-actions.ts';
import { namedAmong, namesIn, onePersonIn } from './people.ts';
import { moreIf, openAction, type TemplateContext, type SliceContent } from './template-context.ts';
import { capitalised, counted, listed, nameOf, nounOf, plain, spoken, titleOf } from './wording.ts';

/** The newest messages of a result. Counting all the others would cost far more than the query does. */
export interface Newest {
  messages: Shown[];
  hasMore: boolean;
}

const CELLS = 6;

export function drawCount(path: ListPath, count: number, context: TemplateContext): SliceContent {
  const summary = counted(count, nounOf(path));
  return {
    kind: 'count',
    header: { title: titleOf(path), subtitle: plain(narrowingOf(path, context)), summary: capitalised(summary) },
    rows: [],
    count,
    actions: [openAction(context.url)],
    speech: `You have ${summary}${qualifierOf(path, context)}.`,
  };
}

export function drawList(path: ListPath, newest: Newest, given: TemplateContext): SliceContent {
  const { messages, hasMore } = newest;
  const [name] = namesIn(path, given);
  const own = onePersonIn(path, messages, given);
  const person = namedAmong(own);
  // The console would find nobody under a misspelt name.
  const spelt = given.query.fuzzy &&
    person && { ...given.query, participant: [person.person?.name ?? (person.name || person.address)] };
  const context = spelt
    ? { ...given, url: consoleUrl(given.site, [...scopeSegments(path.scope), ...path.filters], spelt) }
    : given;
  const latestWithPerson = messages.find((each) =>
    own.some(({ address }) => address === otherParty(each)?.address && (person?.person ?? address === person?.address)),
  );
  const qualifier = qualifierOf(path, context, person && nameOf(person));
  return {
    kind: name === undefined ? 'list' : 'person',
    header: {
      title: person ? nameOf(person) : titleOf(path),
      subtitle: plain(person ? person.address : narrowingOf(path, context)),
      summary: summaryOf(newest, nounOf(path)),
    },
    rows: messages.slice(0, context.room).map((message) => rowOf(message, context)),
    grid: name === undefined ? gridOf('People', peopleIn(messages)) : undefined,
    more: moreIf(hasMore || messages.length > context.room, context),
    actions: [openAction(context.url), ...replyField(latestWithPerson, context)],
    speech: `You have ${amountOf(newest, nounOf(path))}${qualifier}.${latestOf(newest)}`,
  };
}

export function drawThread(newest: Newest, context: TemplateContext): SliceContent {
  const { messages, hasMore } = newest;
  const people = peopleIn(messages);
  const names = people.slice(0, 3).map(({ title }) => title);
  const subject = messages.at(-1)?.subject;
  return {
    kind: 'thread',
    header: {
      title: plain(subject) || listed(names) || 'Conversation',
      subtitle: plain(names.join(', ')),
      summary: summaryOf(newest, 'message'),
    },
    rows: messages
      .slice(0, context.room)
      .map((message) => rowOf(message, context, message.snippet))
      .reverse(),
    grid: gridOf('People', people),
    more: moreIf(hasMore || messages.length > context.room, context),
    actions: [openAction(context.url), ...replyField(messages[0], context)],
    speech: `This conversation has ${amountOf(newest, 'message')}.${latestOf(newest)}`,
  };
}

export function drawMessage(message: Shown, context: TemplateContext): SliceContent {
  const { id, kind, subject, snippet, attachments = [] } = message;
  const files = attachments.flatMap(({ name, type, size, contentId }, index) =>
    contentId === undefined
      ? {
          title: plain(name) || 'Attachment',
          subtitle: `${plain(type)}, ${Math.ceil(size / 1000).toLocaleString('en')} kB`,
          uri: `messages/${id}/attachments/${index}`,
        }
      : [],
  );
  return {
    kind: 'message',
    header: { title: plain(subject) || untitled(message), subtitle: whoOf(message), summary: plain(snippet) },
    rows: context.room > 0 ? [rowOf(message, context, snippet)] : [],
    grid: gridOf('Attachments', files),
    actions: [openAction(context.url), ...readToggle(message, context), ...replyField(message, context)],
    speech: `${MESSAGE_KINDS[kind].spokenAs} ${gistOf(message)}`,
  };
}

function rowOf(message: Shown, context: TemplateContext, text = message.subject ?? message.snippet): SliceRow {
  const segments = ['messages', message.id];
  return {
    title: whoOf(message),
    subtitle: plain(text) || plain(message.subject) || untitled(message),
    date: message.date.toISOString(),
    uri: writeUri(segments),
    unread: !message.read,
    actions: [openAction(consoleUrl(context.site, segments)), ...readToggle(message, context)],
  };
}

const untitled = ({ kind }: Shown): string => MESSAGE_KINDS[kind].untitled;

function whoOf(message: Shown): string {
  const person = otherParty(message);
  if (message.direction === 'in') return person ? nameOf(person) : 'Unknown sender';
  return person ? `To ${nameOf(person)}` : 'From you';
}

function gridOf(title: string, cells: SliceCell[]): SliceContent['grid'] {
  return cells.length > 0 ? { title, cells: cells.slice(0, CELLS) } : undefined;
}

function peopleIn(messages: readonly Shown[]): SliceCell[] {
  const people = new Map<string, SliceCell>();
  for (const person of messages.flatMap((message) => otherParty(message) ?? [])) {
    const address = plain(person.address);
    const key = person.person?.id ?? address.toLowerCase();
    if (people.size === CELLS || address === '' || people.has(key)) continue;
    const uri = writeUri(['all'], person.person ? { person: key } : { participant: [address] });
    people.set(key, { title: nameOf(person), subtitle: address, uri });
  }
  return [...people.values()];
}

function narrowingOf(path: ListPath, context: TemplateContext, personsName?: string): string {
  const { folder, q } = context.query;
  const names = personsName === undefined ? namesIn(path, context) : [personsName];
  return [
    ...(names.length > 0 ? [`with ${listed(names)}`] : []),
    ...(folder ? [`in ${listed(folder, 'disjunction')}`] : []),
    ...(q === undefined ? [] : [`matching ${q}`]),
  ].join(' ');
}

function qualifierOf(path: ListPath, context: TemplateContext, personsName?: string): string {
  const account = namedAccount(path.scope);
  const words =
    context.qualifier ?? `${spoken(narrowingOf(path, context, personsName))} ${account ? `in ${account}` : ''}`;
  return ` ${words.trim()}`.trimEnd();
}

function amountOf({ messages, hasMore }: Newest, noun: string): string {
  return `${hasMore ? 'more than ' : ''}${counted(messages.length, noun)}`;
}

function summaryOf(newest: Newest, noun: string): string {
  const unread = newest.messages.filter(({ read }) => !read).length;
  const isTold = unread > 0 && !newest.hasMore && !noun.includes('unread');
  return capitalised(`${amountOf(newest, noun)}${isTold ? `, ${unread} unread` : ''}`);
}

function latestOf({ messages: [latest, second] }: Newest): string {
  return latest ? ` ${second ? 'The latest' : 'It'} is ${gistOf(latest)}` : '';
}

function gistOf(message: Shown): string {
  const person = otherParty(message);
  const who =
    message.direction === 'in'
      ? `from ${spoken(nameOf(person))}`
      : person
        ? `to ${spoken(nameOf(person))}`
        : 'from you';
  const what = spoken(message.subject ?? (MESSAGE_KINDS[message.kind].hasSubjects ? '' : message.snippet));
  return what === '' ? `${who}.` : `${who}: ${what}.`;
}
