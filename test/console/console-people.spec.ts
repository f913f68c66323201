// All people here are invented.
import { launchBrowser } from '../support/browser.js';
import { PHONE, sendTexts, Visitor } from '../support/console.js';
import { CALLER, Household } from '../support/household.js';
import { PASSWORD } from '../support/dovecot.js';
import { ScriptedPhone } from '../support/phone.js';
import { eventually } from '../support/wait.js';

const CARDS = `Name,Phone,E-mail\nAnn Lee,${CALLER},\nLee Ann,,ann.lee@example.org\nBob Stone,no number,\n`;

let home, postern, browser, visitor, page, token;

beforeAll(async () => {
  [home, browser] = await Promise.all([Household.start(), launchBrowser()]);
  ({ postern } = home);
  ({ token } = await postern.call('POST', '/v1/session', { name: 'admin', password: PASSWORD }, null));
  visitor = await Visitor.start(browser, postern);
});
beforeEach(async () => {
  for (const { id } of await people()) await postern.call('DELETE', `/v1/people/${id}`);
  page = await visitor.arrive(token);
});
afterEach(async () => expect(await visitor.leave()).toEqual([]));
afterAll(() => Promise.all([browser.close(), home.stop()]));

const people = async () => (await postern.call('GET', '/v1/people')).items;
const addAnn = () =>
  postern.call('POST', '/v1/people', { name: 'Ann Lee', addresses: ['ann.lee@example.org', CALLER] });

it('imports people, merges two, and shows one live timeline of their mail, texts and files', async () => {
  await page.goto('/people');
  await visitor
    .field('File of contacts')
    .setInputFiles({ name: 'a.csv', mimeType: 'text/csv', buffer: Buffer.from(CARDS) });
  await visitor.sees('Row 4 has "no number"');
  await visitor.sees('The same name');
  expect(await visitor.barriers()).toEqual([]);
  await visitor.button('Merge').click();
  await visitor.sees('They are merged.');
  await visitor.fill({ 'Find a person': '555-0143' });
  const rows = page.getByRole('list', { name: 'People' }).getByRole('link');
  await eventually(async () => (await rows.count()) === 1);
  await rows.click();

  const timeline = page.getByRole('list', { name: 'Timeline' }).getByRole('listitem');
  const shows = (...texts) =>
    eventually(async () => expect(await timeline.allInnerTexts()).toEqual(texts.map(expect.stringContaining)));
  await shows('Your parcel is here', 'Re: Budget', 'q3.csv');
  await home.text('Live one');
  await shows('Live one', 'Your parcel is here', 'Re: Budget', 'q3.csv');
  await page.setViewportSize(PHONE);
  expect(await visitor.barriers()).toEqual([]);
  await page.getByText('Files', { exact: true }).click();
  await shows('q3.csv');

  await visitor.button('Split').click();
  await visitor.field(CALLER).check();
  await page.getByLabel('Their name').fill('Courier');
  await page.getByRole('dialog').getByRole('button', { name: 'Split' }).click();
  await visitor.sees('They are two people now.');
  await page.goto('/messages?path=sms');
  await visitor.listShows('Courier');
});

it('offers an address that wrote under the name, and adds it only when told to', async () => {
  const { id } = await postern.call('POST', '/v1/people', { name: 'Bob Stone' });
  await page.goto(`/people/${id}`);
  await visitor.sees('No messages');

  await visitor.button('Add bob@example.org').click();

  await page.getByRole('list', { name: 'Timeline' }).getByText('Lunch').waitFor();
});

it("completes a name in the composer, and in a grant's form, where the person becomes their addresses", async () => {
  await addAnn();
  await page.goto('/apps/new');
  await page.getByLabel("The app's name").fill('About Ann');
  await page.getByRole('checkbox', { name: /text messages/i }).check();
  await page.getByRole('combobox', { name: 'People', exact: true }).fill('an lee');
  await page.getByRole('option', { name: /Ann Lee/ }).click();
  await visitor.field('Show it my names for people').check();
  await visitor.button('Make the grant').click();
  await visitor.sees('It is shown only now.');
  expect(await home.newestGrant()).toMatchObject({
    rules: [{ path: 'sms', participants: ['ann.lee@example.org', CALLER] }],
    contacts: true,
  });

  await page.goto('/messages?path=mail/work');
  await visitor.button('Write').click();
  await visitor.fill({ To: 'bob@example.org, lee' });
  await page.getByRole('option', { name: 'Ann Lee ann.lee@example.org' }).waitFor();
  await visitor.press('ArrowDown', 'Enter');
  expect(await visitor.field('To').inputValue()).toBe('bob@example.org, ann.lee@example.org, ');
  await visitor.button('Discard').click();
});

it('gives embed code with the access, the size and a "today" that moves on', async () => {
  const { id } = await addAnn();
  await page.goto('/slices');
  await visitor.fill({ Phrase: 'last 2 texts from Ann Lee today' });
  await visitor.press('Enter');
  const answer = page.getByRole('status', { name: 'Answer' });
  await answer.getByRole('button', { name: 'Embed' }).click();
  await page.getByText('Large', { exact: true }).click();

  await eventually(async () => {
    if (!(await answer.locator('pre').isVisible())) await answer.getByRole('button', { name: 'Embed' }).click();
    expect(await answer.locator('pre').innerText()).toContain(
      `path="sms?person=${id}&#38;role=from&#38;period=today" mode="large" rows="2" access="content" app="Widget: last 2 texts from Ann Lee today" contacts`,
    );
  });
});

it('says of a phone only what is so: its webhooks, its own first message, its rotation, and a cleared number', async () => {
  await page.goto('/sources/pair');
  await page.getByLabel('Name').fill('Second');
  await visitor.button('Pair').click();
  const valueOf = (name) => page.getByRole('group', { name }).locator('pre').innerText();
  const device = { token: await valueOf('Private token'), urls: { smsGatewayServer: await valueOf('Address') } };
  const phone = new ScriptedPhone(device);
  await phone.register();
  await home.text('To the other phone');
  await visitor.sees('The app has not fetched its webhooks yet');
  await phone.request('GET', '/webhooks');
  await visitor.sees('fetched its webhooks just now');
  expect(await page.getByText('It works').count()).toBe(0);
  await sendTexts(postern, device, [{ text: 'To this phone' }]);
  await visitor.sees('To this phone');

  await page.goto(`/sources/phones/${home.device.id}`);
  await visitor.sees('Connected');
  await visitor.confirm('Pair again');
  await visitor.sees('not heard from yet');
  await visitor.fill({ 'Its own number': '' });
  await visitor.button('Save').click();
  await visitor.sees('The phone is saved.');
  expect(await postern.call('GET', `/v1/devices/${home.device.id}`)).toMatchObject({ number: null, region: null });
});
