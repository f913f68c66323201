import { AxeBuilder } from '@axe-core/playwright';
import { eventually } from './wait.js';

export const USER_PASSWORD = 'a long password';
export const DESKTOP = { width: 1280, height: 800 };
export const PHONE = { width: 390, height: 760 };

/** A person at the console. */
export class Visitor {
  /** Uncaught errors, dialogs, and whatever a policy had to block. */
  complaints = [];

  static async start(browser, postern) {
    const context = await browser.newContext({ baseURL: postern.url, viewport: DESKTOP, reducedMotion: 'reduce' });
    const visitor = Object.assign(new Visitor(), { context, url: postern.url });
    const complain = (text) => visitor.complaints.push(text);
    context.on('weberror', (event) => complain(event.error().message));
    context.on('dialog', (dialog) => complain(`A dialog: ${dialog.message()}`) && dialog.dismiss());
    context.on('console', (message) => /Content Security|sandbox/.test(message.text()) && complain(message.text()));
    // It keeps the window open, and a new window costs Chromium a second.
    visitor.blank = await context.newPage();
    return visitor;
  }

  /** Opens a tab. With a session's token, they are logged in. */
  async arrive(token) {
    if (token)
      await this.context.addCookies([{ name: 'postern_session', value: token, url: this.url, httpOnly: true }]);
    return (this.page = await this.context.newPage());
  }

  /** Closes the tabs, forgets the session, and gives the complaints. */
  async leave() {
    for (const page of this.context.pages()) if (page !== this.blank) await page.close();
    await this.context.clearCookies();
    return this.complaints.splice(0);
  }

  /** The rows of the message list that are drawn and loaded. */
  get rows() {
    return this.page.getByRole('listbox', { name: 'Messages' }).locator('a');
  }

  get reader() {
    return this.page.getByRole('region', { name: 'Conversation' });
  }

  /** Inside the frame that shows an HTML mail. */
  get mail() {
    return this.page.frameLocator('iframe').frameLocator('iframe');
  }

  button(name) {
    return this.page.getByRole('button', { name, exact: true });
  }

  link(name) {
    return this.page.getByRole('link', { name }).first();
  }

  field(label) {
    return this.page.getByLabel(label, { exact: true });
  }

  sees(text) {
    return this.page.getByText(text).filter({ visible: true }).first().waitFor();
  }

  /** Waits until the list has just these rows, each known by a part of its text. */
  listShows(...texts) {
    return eventually(async () =>
      expect(await this.rows.allInnerTexts()).toEqual(texts.map((text) => expect.stringContaining(text))),
    );
  }

  async fill(fields) {
    for (const [label, text] of Object.entries(fields)) await this.field(label).fill(String(text));
  }

  /** Waits until a field is marked as wrong, and described by these words. */
  faultAt(label, words) {
    const faultOf = (input) => [
      input.ariaInvalid,
      input.ariaDescribedByElements.map(({ textContent }) => textContent).join(),
    ];
    return eventually(async () =>
      expect(await this.field(label).evaluate(faultOf)).toEqual(['true', expect.stringContaining(words)]),
    );
  }

  /** Presses a button that asks first, and says yes. */
  async confirm(name) {
    await this.button(name).click();
    await this.page.getByRole('dialog').getByRole('button', { name }).click();
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  /** Gets there with the Tab key alone. */
  async tabTo(locator) {
    const element = await locator.elementHandle();
    for (let presses = 0; !(await element.evaluate((each) => each.matches(':focus'))); presses++) {
      if (presses === 60) throw new Error(`Tab never reaches ${locator}.`);
      await this.press('Tab');
    }
  }

  async typeInto(label, text) {
    await this.tabTo(this.field(label));
    await this.page.keyboard.type(String(text));
  }

  async activate(locator) {
    await this.tabTo(locator);
    await this.press('Enter');
  }

  /** Until nothing on the page is still a placeholder. */
  async settled() {
    await this.page.getByRole('heading', { level: 1, includeHidden: true }).waitFor({ state: 'attached' });
    await eventually(async () => (await this.page.locator('.mantine-Skeleton-root').count()) === 0);
  }

  /** What axe rates as serious or worse. A mail's own markup is its sender's business. */
  async barriers() {
    const options = { iframes: false, resultTypes: ['violations'] };
    // Putting axe into the page takes longer than a run, so one that is there is used again.
    const { violations } =
      (await this.page.evaluate((given) => globalThis.axe?.run(given), options)) ??
      (await new AxeBuilder({ page: this.page }).options(options).setLegacyMode().analyze());
    return violations
      .filter(({ impact }) => ['serious', 'critical'].includes(impact))
      .flatMap(({ id, nodes }) => nodes.map(({ html, any }) => `${id}: ${html} ${any[0]?.message ?? ''}`));
  }
}

/** Starts OAuth's device flow as an app does. `token()` is for after the approval. */
export async function askForAccess(postern, app, scope, fields) {
  const post = async (endpoint, form) =>
    (
      await postern.fetch(`/oauth/${endpoint}`, { method: 'POST', token: null, body: new URLSearchParams(form) })
    ).json();
  const { client_id } = await post('register', { client_name: app });
  const { user_code: code, device_code } = await post('device_authorization', { client_id, scope, ...fields });
  const grant_type = 'urn:ietf:params:oauth:grant-type:device_code';
  return { code, token: async () => (await post('token', { client_id, device_code, grant_type })).access_token };
}

export function sendTexts(postern, device, messages) {
  const whole = messages.map((message) => ({ direction: 'in', address: '+12025550143', ...message }));
  return postern.call('POST', '/v1/ingest/sms', { messages: whole }, device.token);
}
