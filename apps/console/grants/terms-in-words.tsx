import { List, Text } from '@mantine/core';
import type { ReactElement } from 'react';
import type { Terms } from '../api/types.ts';
import { ACCESS_WORDS, describeAction, describeException, describeRule } from './plain-words.ts';

/** `isGranted` is false for terms that are only proposed. */
export function TermsInWords({ terms, isGranted }: { terms: Terms; isGranted: boolean }): ReactElement {
  const size = isGranted ? 'sm' : 'md';
  const part = (title: string, items: string[]): ReactElement => (
    <>
      <Text fw={600} size={size}>
        {title}
      </Text>
      <List size={size}>
        {items.map((item, index) => (
          <List.Item key={index}>{item}</List.Item>
        ))}
      </List>
    </>
  );
  return (
    <>
      <div>
        {part(isGranted ? 'It sees' : 'It would see', terms.rules.map(describeRule))}
        <Text mt="xs" size={size}>
          {terms.rules.length > 0 ? ACCESS_WORDS[terms.access].meaning : 'Nothing of yours.'}
        </Text>
        {terms.secrets === 'show' && terms.rules.length > 0 && terms.access !== 'count' && (
          <Text mt="xs" size={size}>
            That includes one-time codes{terms.access === 'content' ? ' and password resets' : ' in subjects'}.
          </Text>
        )}
        {terms.contacts && terms.rules.length > 0 && terms.access !== 'count' && (
          <Text mt="xs" size={size}>
            Your names for the people in those messages, and which of the addresses there belong together. No other
            contact.
          </Text>
        )}
        {terms.secrets === 'hide' && (
          <Text mt="xs" size={size}>
            Messages with a one-time code, a password or a sign-in link are held back. Postern can miss one, and does
            not look inside documents such as PDFs.
          </Text>
        )}
      </div>
      {terms.except.length > 0 && <div>{part('But never', terms.except.map(describeException))}</div>}
      {terms.actions.length > 0 && (
        <div>
          {part(
            isGranted ? 'It can also' : 'It could also',
            terms.actions.map((action) => describeAction(action, terms)),
          )}
        </div>
      )}
    </>
  );
}
