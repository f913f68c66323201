import { Group, NativeSelect } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { call } from '../api/http.ts';
import { OWNER_KEY, useWrite } from '../api/queries.ts';
import type { Vocabulary } from '../api/types.ts';
import { WriteButton } from '../components/buttons.tsx';
import { DataTable } from '../components/data-table.tsx';
import { Form, type Fields } from '../components/form.tsx';
import { TextInput } from '../components/inputs.tsx';
import { Section } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';

const ROUTE = '/v1/vocabulary';
const FIELD = { flex: '1 1 11rem', autoComplete: 'off' };

const load = (): Promise<Vocabulary> => call('GET', ROUTE);

/** The API replaces the whole, so a change starts from what is there now, and not from what this tab has seen. */
async function revise(change: (now: Vocabulary) => Partial<Vocabulary>): Promise<unknown> {
  const now = await load();
  return call('PUT', ROUTE, { ...now, ...change(now) });
}

const without = (phrases: Vocabulary['phrases'], pattern: string): Vocabulary['phrases'] =>
  phrases.filter((each) => each.pattern !== pattern);

/** From `state: new, account: work`. */
function readParameters(typed: string): Record<string, string> {
  const pairs = typed.split(',').filter((pair) => pair.trim() !== '');
  return Object.fromEntries(
    pairs.map((pair) => {
      const [, name, value] = /^\s*(\w+)\s*:(.+)/.exec(pair) ?? [];
      if (!name || !value) throw new Error('Write what it implies as “state: new, account: work”.');
      return [name, value.trim()];
    }),
  );
}

export function OwnWords({ intents }: { intents: string[] }): ReactElement {
  const query = useQuery({ queryKey: [OWNER_KEY, ROUTE], queryFn: load });
  return (
    <>
      <Section
        title="Your synonyms"
        about="A word of yours for a person, an account or a folder. Your apps can use it too."
      >
        <Loaded query={query}>{({ synonyms }) => <Synonyms synonyms={synonyms} />}</Loaded>
      </Section>
      <Section
        title="Your phrases"
        about="A pattern has words, {slots}, (one|of these) and [optional words]. Yours are tried first."
      >
        <Loaded query={query}>{({ phrases }) => <Phrases phrases={phrases} intents={intents} />}</Loaded>
      </Section>
    </>
  );
}

function Remove({ name, change }: { name: string; change: Parameters<typeof revise>[0] }): ReactElement {
  return (
    <WriteButton aria-label={`Remove ${name}`} write={() => revise(change)}>
      Remove
    </WriteButton>
  );
}

function Synonyms({ synonyms }: Pick<Vocabulary, 'synonyms'>): ReactElement {
  const add = useWrite(({ word = '', meaning = '' }: Fields) =>
    revise((now) => ({ synonyms: { ...now.synonyms, [word]: meaning } })),
  );
  const rows = Object.entries(synonyms).map(([word, meaning]) => {
    const change = (now: Vocabulary): Partial<Vocabulary> => ({
      synonyms: Object.fromEntries(Object.entries(now.synonyms).filter(([each]) => each !== word)),
    });
    return { key: word, cells: [word, meaning, <Remove name={word} change={change} />] };
  });
  return (
    <>
      {rows.length > 0 && <DataTable label="Synonyms" head={['Word', 'Means', '']} rows={rows} />}
      <Form write={add} button="Add the synonym" clearsItself>
        <Group gap="xs">
          <TextInput name="word" field="synonyms" label="Word" placeholder="mum" required {...FIELD} />
          <TextInput name="meaning" label="Means" placeholder="Ann Lee" required {...FIELD} />
        </Group>
      </Form>
    </>
  );
}

function Phrases({ phrases, intents }: Pick<Vocabulary, 'phrases'> & { intents: string[] }): ReactElement {
  const add = useWrite(({ pattern = '', intent = '', implied = '' }: Fields) =>
    revise((now) => ({
      phrases: [...without(now.phrases, pattern), { pattern, intent, parameters: readParameters(implied) }],
    })),
  );
  const rows = phrases.map(({ pattern, intent, parameters }) => ({
    key: pattern,
    cells: [
      pattern,
      intent,
      Object.entries(parameters)
        .map((pair) => pair.join(': '))
        .join(', '),
      <Remove name={pattern} change={(now) => ({ phrases: without(now.phrases, pattern) })} />,
    ],
  }));
  return (
    <>
      {rows.length > 0 && <DataTable label="Phrases" head={['Pattern', 'Intent', 'Implies', '']} rows={rows} />}
      <Form write={add} button="Add the phrase" clearsItself>
        <Group gap="xs">
          <TextInput
            name="pattern"
            field="phrases.*.pattern"
            label="Pattern"
            placeholder="any post [from {from}]"
            required
            {...FIELD}
          />
          <NativeSelect name="intent" label="Intent" data={intents} w={130} />
          <TextInput name="implied" field="phrases.*.parameters" label="Implies" placeholder="state: new" {...FIELD} />
        </Group>
      </Form>
    </>
  );
}
