import type { ReactElement } from 'react';
import { call } from '../api/http.ts';
import { useList, useWrite } from '../api/queries.ts';
import type { Token } from '../api/types.ts';
import { DangerButton } from '../components/buttons.tsx';
import { Copyable } from '../components/copyable.tsx';
import { DataTable } from '../components/data-table.tsx';
import { Form, type Fields } from '../components/form.tsx';
import { TextInput } from '../components/inputs.tsx';
import { Hint, Section } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';
import { fullDate } from '../format.ts';

export function Tokens(): ReactElement {
  const make = useWrite((fields: Fields) => call<Token & { token: string }>('POST', '/v1/tokens', fields));
  const revoke = ({ id, name }: Token): ReactElement => (
    <DangerButton
      write={() => call('DELETE', `/v1/tokens/${id}`).then(() => id === make.data?.id && make.reset())}
      question={`Revoke “${name}”?`}
      consequence="Whatever uses this token stops working at once."
    >
      Revoke
    </DangerButton>
  );
  return (
    <Section title="Personal tokens" about="A token can do all that you can. Give an app a grant instead.">
      <Loaded query={useList<Token>('/v1/tokens')}>
        {(tokens) =>
          tokens.length === 0 ? (
            <Hint>You have none.</Hint>
          ) : (
            <DataTable
              label="Personal tokens"
              head={['Label', 'Made', 'Ends', '']}
              rows={tokens.map((token) => ({
                key: token.id,
                cells: [
                  token.name,
                  fullDate(token.createdAt),
                  token.expiresAt ? fullDate(token.expiresAt) : 'Never',
                  revoke(token),
                ],
              }))}
            />
          )
        }
      </Loaded>
      {make.data && <Copyable label="Your new token, shown only now">{make.data.token}</Copyable>}
      <Form write={make} button="Make a token" clearsItself>
        <TextInput name="name" label="Label" placeholder="My laptop" autoComplete="off" required />
      </Form>
    </Section>
  );
}
