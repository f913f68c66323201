import type { Slice } from '#client';
import { askForToken } from './device-flow.ts';
import { element, link } from './dom.ts';
import { follow, type Listener, type Pin } from './feed.ts';
import { decoded, requestFor, type Request } from './scope.ts';
import { SERVER } from './server.ts';
import { load, save, type Saved } from './storage.ts';
import { View } from './view.ts';
import { write } from './write.ts';

const GRANTED = 'postern-granted';

/** `<postern-slice>`: it finds a token or asks for one, and shows its slice live. */
class PosternSlice extends HTMLElement {
  static observedAttributes = ['path', 'mode', 'token', 'access', 'actions', 'contacts', 'rows'];

  readonly #view = new View(this, (action, typed) => write(action, typed, this.#access.token));
  #running: AbortController | undefined;

  connectedCallback(): void {
    this.#start();
  }

  disconnectedCallback(): void {
    this.#running?.abort();
    this.#running = undefined;
  }

  attributeChangedCallback(): void {
    if (this.#running) this.#start();
  }

  get #path(): string {
    return this.getAttribute('path') ?? 'all/unread';
  }

  /** "Today" is that of whoever looks at the page. */
  get #pin(): Pin {
    const needsZone = /[?&]period=/.test(this.#path) && !/[?&]tz=/.test(this.#path);
    const zone = needsZone ? `&tz=${encodeURIComponent(Intl.DateTimeFormat().resolvedOptions().timeZone)}` : '';
    return { path: this.#path + zone, mode: this.getAttribute('mode') ?? 'large' };
  }

  get #request(): Request {
    const [access, actions] = [this.getAttribute('access'), this.getAttribute('actions')];
    return requestFor(this.#path, { access, actions, contacts: this.hasAttribute('contacts') });
  }

  /** Where the token that it asked for is kept. Widgets that ask for the same share one. */
  get #ownKey(): string {
    const { scope, details = '' } = this.#request;
    return `postern ${SERVER} ${scope}${details}`;
  }

  get #access(): { key: string; token: string | undefined } {
    const [own, given] = [load(this.#ownKey).token, this.getAttribute('token')];
    if (own !== undefined || given === null) return { key: this.#ownKey, token: own };
    return { key: `postern ${SERVER} ${given.slice(-10)}`, token: given };
  }

  #start(): void {
    this.#running?.abort();
    const { signal } = (this.#running = new AbortController());
    const { key, token } = this.#access;
    addEventListener(GRANTED, () => this.#access.token !== token && this.#start(), { signal });
    if (token === undefined) return this.#offerToAsk(signal);
    const last = load(key).slices?.[JSON.stringify(this.#pin)];
    this.#view.show('loading', element('small', {}, 'Loading…'));
    if (last) this.#view.draw(last, 'cached');
    this.#follow(key, token, signal);
  }

  #follow(key: string, token: string, signal: AbortSignal): void {
    const listener: Listener = {
      answered: (slice, detail) => {
        this.#remember(key, token, slice?.permission ? undefined : slice);
        if (!slice) this.#view.show('error', detail);
        else if (slice.permission) this.#offerToAsk(signal);
        else this.#view.draw(slice, 'live');
      },
      interrupted: () => {
        if (this.getAttribute('state') === 'live') this.setAttribute('state', 'cached');
      },
      revoked: () => {
        if ((load(key).token ?? token) === token) save(key, undefined);
        this.#offerToAsk(signal);
      },
    };
    follow(this.#pin, token, listener, signal);
  }

  #remember(key: string, token: string, slice: Slice | undefined): void {
    if (this.hasAttribute('no-cache')) return;
    const saved = load(key);
    // Another widget may have met the revocation first.
    if (key === this.#ownKey && saved.token !== token) return;
    save(key, { ...saved, slices: { ...saved.slices, [JSON.stringify(this.#pin)]: slice } as Saved['slices'] });
  }

  #offerToAsk(signal: AbortSignal, note = ''): void {
    const button = element('button', { part: 'button' }, 'Ask for access');
    button.onclick = () => {
      button.disabled = true;
      this.#ask(signal).catch((error: unknown) => signal.aborted || this.#offerToAsk(signal, (error as Error).message));
    };
    this.#view.show(
      'permission',
      element('header', {}, element('span', { class: 'text' }, 'This needs your permission.'), button),
    );
    this.#view.say(note);
  }

  async #ask(signal: AbortSignal): Promise<void> {
    const name = `Widget for ${decoded(this.#path).slice(0, 80)} on ${location.host || 'a local page'}`;
    const app = this.getAttribute('app') ?? name;
    const prompt = (url: string, code: string): void =>
      this.#view.show('permission', link(url, 'Answer in Postern'), `, which will show ${code}.`);
    const token = await askForToken({ app, ...this.#request }, prompt, signal);
    save(this.#ownKey, { token });
    dispatchEvent(new Event(GRANTED));
  }
}

if (!customElements.get('postern-slice')) customElements.define('postern-slice', PosternSlice);
