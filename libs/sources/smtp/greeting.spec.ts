import { greetingName } from './greeting.ts';

it.each([
  [{ address: 'ada@Bücher.example', user: 'login@other.test' }, 'client.xn--bcher-kva.example'],
  [{ address: null, user: 'ada@shop.test' }, 'client.shop.test'],
  [{ user: 'ada' }, '[127.0.0.1]'],
  [{ user: 'ada@shop.test QUIT' }, '[127.0.0.1]'],
])('greets for %j as %s', (login, name) => expect(greetingName(login)).toBe(name));
