import { PosternError } from '#client';
import { wordsOf } from './fault-words.ts';

it.each([
  ['rules.0.participants.1', 'must be a whole address', 'People must be a whole address.'],
  ['smtp.senderName', 'must not be empty', 'Sender name must not be empty.'],
  ['operations.0', 'No message with this id is within reach', 'No message with this id is within reach.'],
  ['q', 'close the bracket', 'The search: close the bracket.'],
])('words a fault of %s', (field, detail, expected) => {
  expect(wordsOf(new PosternError('invalid_request', 'In the words of the API', undefined, [{ field, detail }]))).toBe(
    expected,
  );
});
