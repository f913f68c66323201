import { replyRecipients, splitRecipients } from './addressing.ts';

const people = (...addresses) => addresses.map((address) => ({ name: 'boss@x.org, ', address }));
const mail = {
  direction: 'in',
  from: people('ann@x.org')[0],
  to: people('ME@x.org', 'bob@x.org'),
  cc: people('Ann@x.org', 'cy@x.org'),
  headers: [],
};
const replyTo = (value) => ({ headers: [{ name: 'Reply-To', value }] });

it('parts recipients, but not a quoted name', () => {
  expect(splitRecipients('"Lee, Ann" <ann@x.org>; bob@x.org, ')).toEqual(['"Lee, Ann" <ann@x.org>', 'bob@x.org']);
});

it('takes a comma in a name that is not quoted, and hides no mistake in one', () => {
  expect(splitRecipients('a@x.org, Doe, John <john@x.org>, Bo <b@x.org>')).toEqual([
    'a@x.org',
    'Doe, John <john@x.org>',
    'Bo <b@x.org>',
  ]);
  expect(splitRecipients('nobody; Bo <b@x.org>, nobody, <c@x.org>')).toHaveLength(4);
});

it.each([
  [{}, false, { to: 'ann@x.org', cc: '' }],
  [{}, true, { to: 'ann@x.org', cc: 'bob@x.org, cy@x.org' }],
  [replyTo('"a@y.org, b" <list@x.org>, two@x.org (Two)'), false, { to: 'list@x.org, two@x.org', cc: '' }],
  [replyTo('nobody'), false, { to: 'ann@x.org', cc: '' }],
  [{ direction: 'out', to: people('bob@x.org') }, true, { to: 'bob@x.org', cc: 'Ann@x.org, cy@x.org' }],
])('addresses a reply to %j, to all: %s', (changes, toAll, expected) => {
  expect(replyRecipients({ ...mail, ...changes }, ['me@x.org'], toAll)).toEqual(expected);
});
