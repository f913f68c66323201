import { Checkbox, Stack } from '@mantine/core';
import type { ReactElement } from 'react';
import type { Terms } from '../api/types.ts';
import type { Choice, Confirmed } from './terms.ts';

const ASKS_BEFORE: [Confirmed, string][] = [
  ['send', 'Ask me before it sends'],
  ['delete', 'Ask me before it deletes'],
  ['move', 'Ask me before it moves mail'],
];

export interface ChoiceProps {
  asked: Terms;
  choice: Choice;
  onChange: (choice: Choice) => void;
}

/** One that was on offer cannot be switched off. */
export function Safeguards({ asked, choice, onChange }: ChoiceProps): ReactElement {
  const others = (action: Confirmed): Confirmed[] => choice.confirm.filter((each) => each !== action);
  return (
    <Stack gap="xs">
      <Checkbox
        label="Hide one-time codes and sign-in links"
        checked={choice.secrets === 'hide'}
        disabled={asked.secrets === 'hide'}
        onChange={({ target }) => onChange({ ...choice, secrets: target.checked ? 'hide' : 'show' })}
      />
      {asked.contacts && choice.access !== 'count' && (
        <Checkbox
          label="Show it my names for people"
          checked={choice.contacts}
          onChange={({ target }) => onChange({ ...choice, contacts: target.checked })}
        />
      )}
      {ASKS_BEFORE.filter(([action]) => choice.actions.includes(action)).map(([action, label]) => (
        <Checkbox
          key={action}
          label={label}
          checked={choice.confirm.includes(action)}
          disabled={asked.confirm?.includes(action)}
          onChange={({ target }) =>
            onChange({ ...choice, confirm: [...others(action), ...(target.checked ? [action] : [])] })
          }
        />
      ))}
    </Stack>
  );
}
