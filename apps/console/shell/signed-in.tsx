import { useQuery } from '@tanstack/react-query';
import { useState, type ReactElement, type ReactNode } from 'react';
import { call, hasCode, loadSession } from '../api/http.ts';
import { SESSION_KEY } from '../api/queries.ts';
import type { Session } from '../api/types.ts';
import { CredentialsForm } from '../components/credentials-form.tsx';
import { Frame } from '../components/frame.tsx';
import { Loaded } from '../components/states.tsx';
import { SecondStep, type Demand } from './second-step.tsx';

const HINT = 'On a new Postern, first open the set-up link that it printed when it started.';

/** Logging in happens in the page's own place, so there is no address to return to that a link could forge. */
export function SignedIn({ children }: { children: (session: Session) => ReactNode }): ReactNode {
  const session = useQuery({ queryKey: SESSION_KEY, queryFn: loadSession });
  if (session.data) return children(session.data);
  // The first answer takes a moment, in which a frame would only flash.
  if (session.isLoading && session.failureCount === 0) return null;
  return (
    <Frame>
      <Loaded query={session}>{() => <LogIn onDone={session.refetch} />}</Loaded>
    </Frame>
  );
}

function LogIn({ onDone }: { onDone: () => Promise<unknown> }): ReactElement {
  const [asked, setAsked] = useState<{ credentials: object; demand: Demand }>();
  const logIn = async (credentials: object, proof?: object): Promise<void> => {
    try {
      await call('POST', '/v1/session', { ...credentials, ...proof });
      await onDone();
    } catch (error) {
      if (!hasCode(error, 'second_factor')) throw error;
      // Each refusal brings a new challenge for a passkey.
      setAsked({ credentials, demand: (error as { answer: Demand }).answer });
      if (proof) throw error;
    }
  };
  return asked ? (
    <SecondStep demand={asked.demand} logIn={(proof) => logIn(asked.credentials, proof)} />
  ) : (
    <CredentialsForm
      title="Log in"
      hint={HINT}
      button="Log in"
      isNew={false}
      submit={(credentials) => logIn(credentials)}
    />
  );
}
