import type { Capability, Resolution, Slice } from '#client';
import { forAssistants, type Grant } from '#model/grants';
import type { Correspondent } from '#model/people';
import { wordsOf } from '#model/words';
import { writeUri, type Provider } from '#provider';
import { consoleUrl, listed, plain, spoken, type Slices } from '#surfaces/slices';
import { CAPABILITIES, INTENTS, PARAMETERS, type Values } from './capabilities.ts';
import { tokenise } from './pattern.ts';
import { recognise } from './recognition.ts';
import { requestFor, type SliceRequest } from './request.ts';
import type { Question } from './schemas.ts';
import { Slots, typedIn } from './slots.ts';
import { periodOf } from './times.ts';
import type { Vocabularies } from './vocabularies.ts';

type Answer = Omit<Resolution, 'intent' | 'parameters'>;

const MOST_CHOICES = 5;
const NEEDS_PERMISSION = 'This app needs your permission for that.';

/** Answers a phrase with a slice and a sentence. It has no way to write, and knows no private account. */
export class Actions {
  constructor(
    private readonly provider: Provider,
    private readonly slices: Slices,
    private readonly vocabularies: Vocabularies,
    private readonly site: () => string,
  ) {}

  /** An owner's own phrases may name anyone, so only the owner is shown them. */
  async list({ userId, isOwner }: Grant): Promise<Capability[]> {
    const own = isOwner ? (await this.vocabularies.get(userId)).phrases : [];
    return INTENTS.map((intent) => {
      const { description, parameters, phrases, examples } = CAPABILITIES[intent];
      return {
        intent,
        description,
        parameters: parameters.map((name) => ({ name, ...PARAMETERS[name] })),
        phrases: [...own.filter((each) => each.intent === intent).map(({ pattern }) => pattern), ...phrases],
        examples,
      };
    });
  }

  async resolve(callers: Grant, { text, timeZone, mode }: Question, cancel: AbortSignal): Promise<Resolution> {
    const grant = forAssistants(callers);
    const [{ phrases, synonyms }, reached] = await Promise.all([
      this.vocabularies.get(grant.userId),
      this.provider.accounts(grant, { kind: 'all' }, cancel),
    ]);
    const { state } = reached.answer;
    const slots = new Slots(this.provider, grant, reached.accounts, synonyms, cancel);
    const fallback = { intent: 'fallback', values: { query: typedIn(tokenise(text)) } as Values, contacts: undefined };
    const { intent, values, contacts = [] } = (await recognise(text, phrases, slots)) ?? fallback;

    const resolved = {
      isCount: intent === 'count',
      timeZone,
      period: values.time === undefined ? undefined : periodOf(values.time, new Date(), timeZone),
      folders: values.folder === undefined ? undefined : await slots.foldersLike(values.folder),
    };
    const request = (contact?: Correspondent): SliceRequest => requestFor(values, { ...resolved, contact });
    const bind = async ({ segments, query, qualifier }: SliceRequest): Promise<Answer> => {
      const slice = await this.slices.bind(grant, writeUri(segments), { ...query, mode }, cancel, qualifier);
      if (slice.permission) return { uri: slice.uri, slice, speech: NEEDS_PERMISSION };
      const rows = slice.rows.slice(0, Number(values.number ?? Infinity));
      return { uri: slice.uri, slice: { ...slice, rows }, speech: slice.speech };
    };
    const answer = (): Answer | Promise<Answer> => {
      if (values.page !== undefined) return this.opening(values.page, state);
      if (intent === 'accounts') return bind({ segments: ['accounts'], query: {}, qualifier: '' });
      if (values.query !== undefined && wordsOf(values.query).length === 0) {
        return note('all', state, 'Nothing to search for', 'I heard no word to search for.');
      }
      return contacts.length > 1 ? this.choosing(contacts, request, state) : bind(request(contacts[0]));
    };
    return { intent, parameters: values, ...(await answer()) };
  }

  private opening(page: string, state: string): Answer {
    const url = `${this.site()}/${page}`;
    const actions: Slice['actions'] = [{ type: 'open', label: 'Open', url }];
    return note(url, state, `Open ${page}`, `Here is the ${page} page.`, { actions });
  }

  private choosing(
    contacts: readonly Correspondent[],
    request: (contact?: Correspondent) => SliceRequest,
    state: string,
  ): Answer {
    const options = contacts.slice(0, MOST_CHOICES).map((contact) => {
      const { segments, query } = request(contact);
      const { name, addresses } = contact;
      return { name, addresses, uri: writeUri(segments, query), url: consoleUrl(this.site(), segments, query) };
    });
    const rows: Slice['rows'] = options.map(({ name, addresses, uri, url }) => ({
      title: plain(name),
      subtitle: plain(addresses.join(', ')),
      date: null,
      uri,
      actions: [{ type: 'open', label: 'Open', url }],
    }));
    const isShared = (name: string): boolean => options.filter((each) => each.name === name).length > 1;
    const names = [
      ...options.map(({ name, addresses }) => spoken(isShared(name) ? `${name} at ${addresses[0]}` : name)),
      ...(contacts.length > MOST_CHOICES ? ['someone else'] : []),
    ];
    const { segments, query } = request();
    return {
      ...note(writeUri(segments, query), state, 'Which one?', `Do you mean ${listed(names, 'disjunction')}?`, { rows }),
      choices: options.map(({ url, ...choice }) => choice),
    };
  }
}

/** An answer that no query stands behind. */
function note(uri: string, state: string, title: string, speech: string, parts: Partial<Slice> = {}): Answer {
  const header = { title, subtitle: '', summary: speech };
  return {
    uri,
    speech,
    slice: { uri, kind: 'note', state, loading: false, header, rows: [], actions: [], speech, ...parts },
  };
}
