import { Paper } from '@mantine/core';
import { useState, type ReactElement } from 'react';
import { navigate } from 'wouter/use-browser-location';
import { call } from '../api/http.ts';
import { useDevices, useWrite } from '../api/queries.ts';
import type { Device, PairedDevice } from '../api/types.ts';
import { DangerButton } from '../components/buttons.tsx';
import { Form, type Fields } from '../components/form.tsx';
import { TextInput } from '../components/inputs.tsx';
import { ItemPage } from '../components/item-page.tsx';
import { Page, Section } from '../components/page.tsx';
import { BACK_TO_SOURCES } from './accounts.ts';
import { Pairing } from './pairing.tsx';
import { PhoneCard } from './phone-card.tsx';

const filledIn = (fields: Fields): Fields =>
  Object.fromEntries(Object.entries(fields).filter(([, text]) => text.trim()));

export function PairPage(): ReactElement {
  const pair = useWrite((fields: Fields) => call<PairedDevice>('POST', '/v1/devices', filledIn(fields)));
  return (
    <Page
      title="Pair a phone"
      about="An app on it passes each text message on to Postern."
      back={BACK_TO_SOURCES}
      size={720}
    >
      {pair.data ? (
        <Pairing device={pair.data} />
      ) : (
        <Paper withBorder p="lg">
          <Form write={pair} button="Pair">
            <PhoneInputs />
          </Form>
        </Paper>
      )}
    </Page>
  );
}

export function PhonePage({ id }: { id: string }): ReactElement {
  const route = `/v1/devices/${encodeURIComponent(id)}`;
  const [paired, setPaired] = useState<PairedDevice>();
  const save = useWrite(
    (fields: Fields) => call('PATCH', route, { number: null, region: null, ...filledIn(fields) }),
    'The phone is saved.',
  );
  return (
    <ItemPage
      noun="Phone"
      back={BACK_TO_SOURCES}
      list={useDevices()}
      isIt={(each) => each.id === id}
      titleOf={({ name }) => name}
    >
      {(device) => (
        <>
          <PhoneCard device={device} title="State">
            <DangerButton
              write={() => call<PairedDevice>('POST', `${route}/rotate`).then(setPaired)}
              question={`Pair “${device.name}” again?`}
              consequence="Its address and signing key stop working at once, and you get new ones. Its messages stay, so this also retires a phone."
            >
              Pair again
            </DangerButton>
            <DangerButton
              write={() => call('DELETE', route).then(() => navigate('/sources'))}
              question={`Erase “${device.name}”?`}
              consequence="Its messages are erased from Postern for good, and apps lose them. The phone keeps its own."
              confirmation="The phone is erased."
            >
              Erase
            </DangerButton>
          </PhoneCard>
          {paired && <Pairing key={paired.token} device={paired} />}
          <Section title="Details" about="A new number or country counts for the messages to come.">
            <Form write={save} button="Save">
              <PhoneInputs device={device} />
            </Form>
          </Section>
        </>
      )}
    </ItemPage>
  );
}

function PhoneInputs({ device }: { device?: Device }): ReactElement {
  return (
    <>
      <TextInput
        name="name"
        label="Name"
        placeholder="My phone"
        defaultValue={device?.name}
        required
        autoFocus={!device}
      />
      <TextInput
        name="number"
        type="tel"
        label="Its own number"
        description="With the country code. It keeps each conversation in one piece."
        placeholder="+1 202 555 0100"
        defaultValue={device?.number ?? ''}
      />
      <TextInput
        name="region"
        label="Country"
        description="Two letters, as US. Only if it dials in another country than its number's."
        maxLength={2}
        placeholder={device?.numberRegion ?? undefined}
        defaultValue={device?.region === device?.numberRegion ? '' : (device?.region ?? '')}
      />
    </>
  );
}
