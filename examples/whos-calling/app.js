/* global document */
import { PosternClient, requestAccess } from 'postern/client';
import { url } from '/settings.js';

const [connect, consent, form, status, who, list] = ['#connect', '#consent', 'form', '[role=status]', '#who', 'ul'].map(
  (selector) => document.querySelector(selector),
);
const SHOWN = 10;
let postern, lookUp;
let turn = 0;

/** Empties the page, and drops any answer that is still on its way. */
function clear() {
  lookUp?.close();
  who.replaceChildren();
  list.replaceChildren();
  status.textContent = '';
  return ++turn;
}

function offerToConnect(note = '') {
  localStorage.removeItem('access');
  clear();
  [connect.hidden, consent.hidden, form.hidden, status.textContent] = [false, true, true, note];
}

function fail(error) {
  clear();
  if (error.code === 'unauthorized') offerToConnect('Access has ended.');
  else status.textContent = error.message;
}

function start(access) {
  postern = new PosternClient(access);
  [connect.hidden, consent.hidden, form.hidden, status.textContent] = [true, true, false, ''];
  // This notices a revocation even while nobody is being looked up.
  postern.pin('accounts', { mode: 'shortcut' }).subscribe(() => undefined, fail);
}

const element = (tag, textContent, fields) => Object.assign(document.createElement(tag), { textContent, ...fields });
const nameOf = (party) => party?.person?.name || party?.name || party?.address || 'nobody';

function itemOf({ kind, direction, date, from, to, subject, snippet }) {
  const item = element('li');
  item.append(
    element(
      'b',
      `${kind === 'sms' ? 'SMS' : 'Mail'} ${direction === 'in' ? `from ${nameOf(from)}` : `to ${nameOf(to[0])}`}`,
    ),
    element('span', subject ?? snippet ?? ''),
    element('small', new Date(date).toLocaleString()),
  );
  return item;
}

function follow(filters) {
  lookUp = postern.observe('all', filters);
  lookUp.subscribe((messages) => {
    status.textContent = messages.length === 0 ? 'Nobody you know.' : '';
    list.replaceChildren(...messages.slice(0, SHOWN).map(itemOf));
  }, fail);
}

function show({ id, name, addresses }) {
  clear();
  who.replaceChildren(element('h2', name), element('p', addresses.join(' · ')));
  follow({ person: id });
}

/** A misspelling counts only where nobody has the name as it was typed. The owner may have kept their contacts back. */
async function peopleLike(participant) {
  const find = async (fuzzy) => (await postern.query('people', { participant, fuzzy, limit: SHOWN })).rows;
  try {
    const exact = await find(false);
    return exact.length > 0 ? exact : await find(true);
  } catch (error) {
    if (error.code === 'forbidden') return [];
    throw error;
  }
}

async function lookFor(participant) {
  const own = clear();
  const people = await peopleLike(participant);
  if (own !== turn) return;
  if (people.length === 0) return follow({ participant, fuzzy: true });
  if (people.length === 1) return show(people[0]);
  status.textContent = 'Which one?';
  who.replaceChildren(...people.map((person) => element('button', person.name, { onclick: () => show(person) })));
}

connect.onclick = async () => {
  const onPrompt = ({ link, code }) => {
    Object.assign(consent, { href: link, textContent: `Answer in Postern, which will show ${code}`, hidden: false });
    connect.hidden = true;
  };
  try {
    const rules = [{ path: 'all', since: 'P1Y' }];
    const access = await requestAccess({ url, app: "Who's Calling", scope: 'content contacts', rules, onPrompt });
    localStorage.setItem('access', JSON.stringify(access));
    start(access);
  } catch (error) {
    offerToConnect(error.message);
  }
};

form.onsubmit = (event) => {
  event.preventDefault();
  lookFor(form.elements.who.value.trim()).catch(fail);
};

const saved = localStorage.getItem('access');
if (saved) start(JSON.parse(saved));
else offerToConnect();
