import { requestFor } from './scope.ts';

const ID = '00000000-0000-4000-8000-000000000000';

it.each([
  ['mail/my%20work/unread', 'mail/my%20work/unread headers', undefined],
  ['sms/unread/count', 'sms/unread count', undefined],
  ['accounts/work', 'mail/work count', undefined],
  ['threads/abc', 'all headers', undefined],
  ['sms/%2B12025550143', 'headers', { path: 'sms', participants: ['+12025550143'] }],
  ['all/in?address=a@x.org&address=22395&role=from', 'headers', { path: 'all/in', from: ['a@x.org', '22395'] }],
  ['sms/ann', 'headers contacts', { path: 'sms', about: { participant: 'ann', fuzzy: false } }],
  [`sms?person=${ID}`, 'headers contacts', { path: 'sms', about: { person: ID } }],
  ['mail/-?folder=Junk', 'headers', { path: 'mail/-', folders: ['Junk'] }],
  ['all/count?period=today', 'headers', { path: 'all', since: 'P2D' }],
  ['all?q=budget', 'content', { path: 'all', q: 'budget' }],
  ['all?q=is:unread', 'all content', undefined],
])('asks for %s no more than it shows', (uri, scope, rule) => {
  const request = requestFor(uri, { access: null, actions: null, contacts: false });

  expect([request.scope, request.details && JSON.parse(request.details)]).toEqual([
    scope,
    rule && [{ type: 'postern', ...rule }],
  ]);
});
