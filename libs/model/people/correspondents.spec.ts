import { AddressBook } from './address-book.ts';
import { bestMatches } from './correspondents.ts';
import { Matcher } from './matcher.ts';

const person = (name, address) => ({ name, address });
const contactsNamed = (text, seen, people) =>
  bestMatches(new Matcher(text), seen, new AddressBook(people)).correspondents.map(({ parties, ...each }) => each);

it('joins people through shared names and addresses, the most frequent first', () => {
  const people = [
    person('Ann Lee', 'ann@work.example'),
    person('Ann Other', 'other@example.org'),
    person('Ann Marie', 'am@home.example'),
    person('Lee, Ann', 'AM@home.example'),
    person('Bob', 'bob@example.org'),
  ];

  expect(contactsNamed('ann', people, [])).toEqual([
    { name: 'Ann Lee', addresses: ['ann@work.example', 'am@home.example', 'AM@home.example'] },
    { name: 'Ann Other', addresses: ['other@example.org'] },
  ]);
});

it('looks at each person equally often, however many share a first name', () => {
  const looksForEach = (count) => {
    let looks = 0;
    const people = Array.from({ length: count }, (_, number) => ({
      name: `Ann ${number}`,
      get address() {
        looks++;
        return `a${number}@example.org`;
      },
    }));
    expect(contactsNamed('ann', people, [])).toHaveLength(count);
    return looks / count;
  };

  expect(looksForEach(5000)).toBe(looksForEach(5));
});

it('never joins a stranger to one of the people by a display name, and tells apart those who share a number', () => {
  const people = [
    { id: 'a', name: 'Ann Lee', addresses: ['ann@example.org', '+12025550143'] },
    { id: 'b', name: 'Bob Lee', addresses: ['+12025550143'] },
  ];
  const seen = [
    person('Ann Lee', '+12025550143'),
    person('', 'ann@example.org'),
    person('Ann Lee', 'eve@evil.example'),
  ];

  expect(contactsNamed('ann lee', seen, people)).toEqual([
    { name: 'Ann Lee', personId: 'a', addresses: ['+12025550143', 'ann@example.org'] },
    { name: 'Ann Lee', addresses: ['eve@evil.example'] },
  ]);
  expect(contactsNamed('5550143', seen, people).map(({ personId }) => personId)).toEqual(['a', 'b']);
});
