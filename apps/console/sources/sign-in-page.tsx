import { Stack, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { call } from '../api/http.ts';
import type { Account } from '../api/types.ts';
import { LinkButton } from '../components/buttons.tsx';
import { Failure } from '../components/faults.tsx';
import { Heading } from '../components/frame.tsx';
import { Loading } from '../components/states.tsx';
import { linkTo } from '../messages/place.ts';
import { GraphOffer } from './graph.tsx';

function finish(): Promise<Account> {
  const { state, code, error = 'no code' } = Object.fromEntries(new URLSearchParams(location.search));
  // The reason is from a link that anyone can write, so only a plain word of it is shown.
  const refusal = `The provider did not sign you in (${/^[\w ]{1,40}$/.test(error) ? error : 'an error'}). Begin again.`;
  return code ? call('POST', '/v1/sign-ins/finish', { state, code }) : Promise.reject(new Error(refusal));
}

/** Where Google or Microsoft sends the person back to. */
export function SignInPage(): ReactElement {
  const { data: account, error } = useQuery({
    queryKey: ['sign-in'],
    queryFn: finish,
    // A code works once, however often the page is drawn.
    staleTime: 'static',
    retry: false,
    refetchOnWindowFocus: false,
    refetchOnReconnect: false,
  });
  if (error) {
    return (
      <Stack align="flex-start">
        <Heading>The sign-in failed</Heading>
        <Failure error={error} />
        <GraphOffer after={error.message} />
        <LinkButton to="/sources/add">Begin again</LinkButton>
      </Stack>
    );
  }
  if (!account) return <Loading />;
  return (
    <Stack align="flex-start">
      <Heading>You are signed in</Heading>
      <Text>Postern is syncing “{account.name}”.</Text>
      <LinkButton to={linkTo({ path: `mail/${account.name}` })} variant="filled">
        Read its mail
      </LinkButton>
    </Stack>
  );
}
