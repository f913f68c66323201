import { Checkbox, Fieldset, NativeSelect, Radio, SimpleGrid, Stack } from '@mantine/core';
import type { ReactElement } from 'react';
import { Failure } from '../components/faults.tsx';
import { TextInput } from '../components/inputs.tsx';
import { AddressListInput } from '../people/address-list-input.tsx';
import { ListInput } from './list-input.tsx';
import { namesIn, useOwnAccounts } from './own-accounts.ts';
import { ACCESS_WORDS, ACTION_WORDS, describeEnd, LIFETIMES } from './plain-words.ts';
import { RuleEditor } from './rule-editor.tsx';
import type { ChoiceProps } from './safeguards.tsx';
import { ACCESS_LEVELS, endsWithin, type Choice } from './terms.ts';

/** Lets the person choose any part of `asked`, and nothing past it. */
export function Narrowing({ asked, choice, onChange }: ChoiceProps): ReactElement {
  const { data: accounts = [], error } = useOwnAccounts();
  const except = (fields: Partial<Choice['except']>): void => set({ except: { ...choice.except, ...fields } });
  const set = (fields: Partial<Choice>): void => onChange({ ...choice, ...fields });
  const lifetimes = [
    [0, describeEnd(asked.expiresAt)] as const,
    ...[...LIFETIMES].filter(([hours]) => endsWithin(hours, asked)),
  ];
  return (
    <Stack>
      <Failure error={error} />
      {asked.rules.map((rule, index) => (
        <RuleEditor
          key={index}
          field={`rules.${choice.rules.slice(0, index).filter(Boolean).length}`}
          asked={rule}
          rule={choice.rules[index] ?? null}
          accounts={accounts}
          onChange={(changed) => set({ rules: choice.rules.with(index, changed) })}
        />
      ))}
      <Fieldset legend="Except, in every account">
        <SimpleGrid cols={{ base: 1, xs: 3 }} spacing="xs">
          <AddressListInput
            field="except.*.participants"
            label="Hide people"
            placeholder="Name or address"
            value={choice.except.participants}
            onChange={(participants) => except({ participants })}
          />
          <ListInput
            field="except.*.folders"
            label="Hide folders"
            data={namesIn(accounts)}
            splitChars={[]}
            value={choice.except.folders}
            onChange={(folders) => except({ folders })}
          />
          <TextInput
            field="except.*.q"
            label="Hide words"
            placeholder="salary OR diagnosis"
            value={choice.except.q}
            onChange={({ target }) => except({ q: target.value })}
          />
        </SimpleGrid>
      </Fieldset>
      <Radio.Group label="What it sees of a message" value={choice.access} onChange={(access) => set({ access })}>
        <Stack gap="xs" mt="xs">
          {ACCESS_LEVELS.slice(0, ACCESS_LEVELS.indexOf(asked.access) + 1).map((level) => (
            <Radio key={level} value={level} label={ACCESS_WORDS[level].label} />
          ))}
        </Stack>
      </Radio.Group>
      {asked.actions.length > 0 && (
        <Checkbox.Group label="What it may do" value={choice.actions} onChange={(actions) => set({ actions })}>
          <Stack gap="xs" mt="xs">
            {asked.actions.map((action) => (
              <Checkbox key={action} value={action} label={ACTION_WORDS[action]} />
            ))}
          </Stack>
        </Checkbox.Group>
      )}
      {choice.actions.includes('send') && (
        <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="xs">
          <AddressListInput
            field="sendTo"
            label="It sends only to"
            description="Addresses, numbers, @domain, or “thread” for replies."
            placeholder={choice.sendTo.length > 0 ? undefined : (asked.sendTo?.join(', ') ?? 'Anyone')}
            value={choice.sendTo}
            onChange={(sendTo) => set({ sendTo })}
          />
          <TextInput
            field="sendsPerDay"
            label="Sends a day"
            description="The most in any 24 hours."
            inputMode="numeric"
            maxLength={6}
            placeholder={String(asked.sendsPerDay ?? 'No limit')}
            value={choice.sendsPerDay || ''}
            onChange={({ target }) => set({ sendsPerDay: Number(target.value.replace(/\D/g, '')) })}
          />
        </SimpleGrid>
      )}
      <NativeSelect
        label="How long"
        value={choice.hours}
        data={lifetimes.map(([hours, label]) => ({ value: String(hours), label }))}
        onChange={({ target }) => set({ hours: Number(target.value) })}
      />
    </Stack>
  );
}
