import { Checkbox, Group, MultiSelect, NativeSelect, SimpleGrid, Stack } from '@mantine/core';
import type { ReactElement } from 'react';
import type { Rule } from '#client';
import { isJunkTrashOrDrafts } from '../api/viewer.ts';
import { TextInput } from '../components/inputs.tsx';
import { AddressListInput } from '../people/address-list-input.tsx';
import { AgeInput } from './age-input.tsx';
import { accountsReachedBy, namesIn, spansAccounts, type OwnAccount } from './own-accounts.ts';
import { describeRule } from './plain-words.ts';
import { joinSearches, splitPath } from './terms.ts';

interface Props {
  /** Its path in the request. */
  field: string;
  asked: Rule;
  /** Null while the person has switched the rule off. */
  rule: Rule | null;
  accounts: readonly OwnAccount[];
  onChange: (rule: Rule | null) => void;
}

const PEOPLE = { participants: 'People', from: 'Senders' } as const;
const AGES = { since: 'Newer than', until: 'Older than' } as const;
const OPPOSITES: Record<string, string> = { in: 'out', out: 'in', unread: 'read' };
const FILTER_LABELS = { in: 'Only received', out: 'Only sent', unread: 'Only unread' };

export function RuleEditor({ field, asked, rule, accounts, onChange }: Props): ReactElement {
  return (
    <Stack gap="xs">
      <Checkbox label={describeRule(asked)} checked={rule !== null} onChange={() => onChange(rule ? null : asked)} />
      {rule && <Limits field={field} asked={asked} rule={rule} accounts={accounts} onChange={onChange} />}
    </Stack>
  );
}

/** Clearing a limit goes back to what the app asked for, and never past it. */
function Limits({ field: path, asked, rule, accounts, onChange }: Props & { rule: Rule }): ReactElement {
  const [wide, { scope, filters }] = [splitPath(asked.path), splitPath(rule.path)];
  const set = (fields: Partial<Rule>): void => onChange({ ...rule, ...fields });
  const setPath = (newScope: string, newFilters: readonly string[]): void =>
    set({ path: [newScope, ...newFilters].join('/') });

  // Narrowing cannot add Junk, Trash or Drafts.
  const folders = asked.folders ?? namesIn(accountsReachedBy(rule, accounts), (each) => !isJunkTrashOrDrafts(each));
  const own = <Field extends keyof Rule>(field: Field): Rule[Field] | undefined =>
    rule[field] === asked[field] ? undefined : rule[field];
  const hint = (field: keyof Rule, otherwise: string): string => (asked[field] ? 'As above' : otherwise);
  const toggles = Object.entries(FILTER_LABELS).filter(
    ([filter]) => !wide.filters.some((each) => each === filter || each === OPPOSITES[filter]),
  );

  return (
    <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="xs" pl={32}>
      {spansAccounts(wide.scope) && (
        <NativeSelect
          label="Account"
          value={scope}
          data={[
            { value: wide.scope, label: 'All' },
            ...accounts
              .filter((account) => !account.private)
              .map(({ name }) => ({ value: `mail/${name}`, label: name })),
          ]}
          onChange={({ target }) => setPath(target.value, filters)}
        />
      )}
      {folders.length > 0 && (
        <MultiSelect
          label="Folders"
          placeholder={rule.folders ? undefined : 'Any'}
          value={rule.folders ?? []}
          data={[...new Set(folders)]}
          onChange={(chosen) => set({ folders: chosen.length > 0 ? chosen : asked.folders })}
        />
      )}
      <TextInput
        field={`${path}.q`}
        label="Words"
        placeholder={hint('q', 'Any, or such as: invoice filename:pdf')}
        value={own('q')?.slice(asked.q === undefined ? 0 : asked.q.length + 1) ?? ''}
        onChange={({ target }) => set({ q: joinSearches(asked.q, target.value.trimStart()) })}
      />
      {(['participants', 'from'] as const).map((field) => (
        <AddressListInput
          key={field}
          field={`${path}.${field}`}
          label={PEOPLE[field]}
          placeholder={own(field) ? undefined : hint(field, 'Any name, address or @domain')}
          value={own(field) ?? []}
          onChange={(chosen) => set({ [field]: chosen.length > 0 ? chosen : asked[field] })}
        />
      ))}
      {(['since', 'until'] as const).map((field) => (
        <AgeInput
          key={field}
          label={AGES[field]}
          placeholder={hint(field, 'Any')}
          value={own(field)}
          onChange={(age) => set({ [field]: age ?? asked[field] })}
        />
      ))}
      <Group gap="md" style={{ gridColumn: '1 / -1' }}>
        {toggles.map(([filter, label]) => (
          <Checkbox
            key={filter}
            label={label}
            checked={filters.includes(filter)}
            onChange={({ target }) =>
              setPath(scope, [
                ...filters.filter((each) => each !== filter && each !== OPPOSITES[filter]),
                ...(target.checked ? [filter] : []),
              ])
            }
          />
        ))}
        {!asked.verified && scope !== 'sms' && (
          <Checkbox
            label="Only verified senders"
            checked={rule.verified === true}
            onChange={({ target }) => set({ verified: target.checked || undefined })}
          />
        )}
      </Group>
    </SimpleGrid>
  );
}
