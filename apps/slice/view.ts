import type { Slice, SliceAction, SliceRow } from '#client';
import { element, link, type Child } from './dom.ts';
import style from './style.css?inline';
import type { Outcome, Write } from './write.ts';

type Writer = (action: Write, typed: object) => Promise<Outcome>;

/** What is inside the element's shadow root, and its `state` attribute. */
export class View {
  readonly #host: HTMLElement;
  readonly #root: ShadowRoot;
  readonly #writer: Writer;
  readonly #body = element('div', {});
  readonly #status = element('p', { role: 'status', part: 'status' });
  #reply: { form: HTMLFormElement; field: HTMLInputElement; request: string } | undefined;

  constructor(host: HTMLElement, writer: Writer) {
    this.#host = host;
    this.#writer = writer;
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(style);
    this.#root = host.attachShadow({ mode: 'open' });
    this.#root.adoptedStyleSheets = [sheet];
    this.#root.append(this.#body, this.#status);
  }

  /** Something other than a slice. */
  show(state: string, ...children: Child[]): void {
    this.#host.setAttribute('state', state);
    this.say('');
    this.#reply = undefined;
    this.#body.replaceChildren(element('div', {}, ...children));
  }

  say(words: string): void {
    this.#status.textContent = words;
  }

  draw({ header, grid, range, more, actions, loading, ...slice }: Slice, state: string): void {
    const rows = slice.rows.slice(0, Number(this.#host.getAttribute('rows') ?? Infinity));
    const focused = this.#root.activeElement?.id;
    const title = lines(actions, element('b', { part: 'title' }, header.title), header.subtitle, header.summary);
    const cells = grid?.cells.map((cell) =>
      element('li', {}, lines([], element('span', {}, cell.title), cell.subtitle)),
    );
    const content = element(
      'div',
      { 'aria-busy': String(loading) },
      element(
        'header',
        { part: 'header' },
        title,
        loading && element('small', {}, 'Syncing…'),
        rows.length === 0 && this.#toggle(actions),
      ),
      range && element('progress', { 'aria-label': range.label, value: `${range.value}`, max: `${range.max}` }),
      rows.length > 0 && element('ul', { part: 'rows' }, ...rows.map((row) => this.#row(row))),
      grid && element('ul', { part: 'grid', 'aria-label': grid.title }, ...(cells ?? [])),
      more && element('p', { part: 'more' }, link(more.url, more.label)),
    );
    this.#host.setAttribute('state', state);
    this.#body.firstChild?.replaceWith(content);
    this.#offerReply(actions.find((action) => action.type === 'input'));
    if (focused) this.#root.getElementById(focused)?.focus();
  }

  #row({ title, subtitle, date, unread, actions }: SliceRow): HTMLElement {
    const attributes = { part: 'row', class: unread ? 'unread' : '' };
    const text = lines(actions, element('span', {}, title), subtitle);
    return element('li', attributes, text, date !== null && timeOf(date), this.#toggle(actions));
  }

  #toggle(actions: readonly SliceAction[]): Child {
    const action = actions.find((each) => each.type === 'toggle');
    if (!action) return undefined;
    const { label, request, checked } = action;
    const box = element('input', { type: 'checkbox', id: request.path, 'aria-label': label, title: label });
    box.checked = checked;
    box.onchange = async () => {
      const wanted = box.checked;
      if (!(await this.#write(action, { read: wanted }))) box.checked = !wanted;
    };
    return box;
  }

  /** A reply that is being typed keeps its field, and its recipient, while the slice changes. */
  #offerReply(action: Extract<Write, { type: 'input' }> | undefined): void {
    const request = JSON.stringify(action?.request);
    if (action && this.#reply && (this.#reply.request === request || this.#reply.field.value !== '')) return;
    this.#reply?.form.remove();
    this.#reply = undefined;
    if (!action) return;
    const field = element('input', { 'aria-label': action.label, placeholder: action.label, required: '' });
    const button = element('button', { part: 'button' }, 'Send');
    const form = element('form', { part: 'reply' }, field, button);
    form.onsubmit = async (event) => {
      event.preventDefault();
      button.disabled = true;
      if (await this.#write(action, { [action.field]: field.value })) form.reset();
      button.disabled = false;
    };
    this.#reply = { form, field, request };
    this.#body.append(form);
  }

  async #write(action: Write, typed: object): Promise<boolean> {
    this.say('');
    const { isTaken, words } = await this.#writer(action, typed);
    this.say(words);
    return isTaken;
  }
}

function lines(actions: readonly SliceAction[], title: HTMLElement, ...others: string[]): HTMLElement {
  const url = actions.find((action) => action.type === 'open')?.url;
  const parts = [title, ...others.map((text) => text !== '' && element('small', {}, text))];
  const block = url === undefined ? element('div', {}, ...parts) : link(url, ...parts);
  block.className = 'text';
  return block;
}

function timeOf(date: string): HTMLElement {
  const then = new Date(date);
  const isToday = then.toDateString() === new Date().toDateString();
  return element(
    'time',
    { datetime: date },
    then.toLocaleString([], isToday ? { timeStyle: 'short' } : { dateStyle: 'medium' }),
  );
}
