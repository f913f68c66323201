import { Alert, Button, Divider, Group, Stack, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { useState, type ReactElement } from 'react';
import { call, hasCode } from '../api/http.ts';
import { useWrite } from '../api/queries.ts';
import type { AccessRequest, Session } from '../api/types.ts';
import { LinkButton } from '../components/buttons.tsx';
import { Failure, FaultScope } from '../components/faults.tsx';
import { Heading } from '../components/frame.tsx';
import { Loaded } from '../components/states.tsx';
import { Narrowing } from '../grants/narrowing.tsx';
import { describeEnd, LIFETIMES } from '../grants/plain-words.ts';
import { PresetButtons } from '../grants/preset-buttons.tsx';
import { PreviewBox } from '../grants/preview-box.tsx';
import { Safeguards } from '../grants/safeguards.tsx';
import { TermsInWords } from '../grants/terms-in-words.tsx';
import { TermsWarnings } from '../grants/terms-warnings.tsx';
import { allOf, termsOf, withSafeguards } from '../grants/terms.ts';
import { READ_ONCE, usePreview } from '../grants/use-preview.ts';
import { useParameters } from '../shell/url.ts';
import { Identity } from './identity.tsx';

type Answer = 'approve' | 'reject';

export function ConsentPage({ session }: { session: Session }): ReactElement {
  const { code = '' } = useParameters();
  const route = `/v1/access-requests/${code.replace(/[^A-Za-z]/g, '') || 'none'}`;
  const query = useQuery({ queryKey: [route], queryFn: () => call<AccessRequest>('GET', route), ...READ_ONCE });
  const [answer, setAnswer] = useState<Answer>();
  if (query.error && !hasCode(query.error, 'unreachable')) {
    return (
      <Stack>
        <Heading>This request cannot be shown</Heading>
        <Failure error={query.error} />
        <LinkButton to="/device">Type a code</LinkButton>
      </Stack>
    );
  }
  if (answer) {
    return (
      <Stack align="flex-start">
        <Heading>{answer === 'approve' ? 'Access granted' : 'Request denied'}</Heading>
        <Text>
          {answer === 'approve' ? 'You can go back to the app.' : 'The app got nothing. You can close this page.'}
        </Text>
        <LinkButton to="/apps">See your apps</LinkButton>
      </Stack>
    );
  }
  return (
    <Loaded query={query}>
      {(request) => <Decision key={route} route={route} request={request} session={session} onAnswered={setAnswer} />}
    </Loaded>
  );
}

interface DecisionProps {
  route: string;
  request: AccessRequest;
  session: Session;
  onAnswered: (answer: Answer) => void;
}

function Decision({ route, request, session, onAnswered }: DecisionProps): ReactElement {
  const [choice, setChoice] = useState(() => ({
    ...withSafeguards(allOf(request)),
    ...(request.needsSecrets && { secrets: request.secrets }),
  }));
  const [isNarrowing, setNarrowing] = useState(false);
  const terms = termsOf(choice, request);
  const { rules } = terms;
  const preview = usePreview(`${route}/preview`, terms);
  const decide = useWrite(async (answer: Answer) => {
    const body = answer === 'approve' ? termsOf(choice, request) : undefined;
    const { redirectTo } = await call<{ redirectTo: string | null }>('POST', `${route}/${answer}`, body);
    onAnswered(answer);
    if (redirectTo) location.assign(redirectTo);
  });

  return (
    <FaultScope error={decide.error} liveError={preview.error}>
      <Stack>
        <Heading>An app asks for your messages</Heading>
        <Identity request={request} />
        {request.needsSecrets && terms.secrets === 'show' && (
          <Alert color="red" title="It asks for your one-time codes">
            With your codes and sign-in links, this app can take over your other accounts, such as your bank. Allow that
            only if you would give it those passwords.
          </Alert>
        )}
        <TermsInWords terms={terms} isGranted={false} />
        <TermsWarnings terms={terms} />
        <PreviewBox {...preview} />
        <PresetButtons offered={request} choice={choice} onChange={setChoice} />
        <Safeguards asked={request} choice={choice} onChange={setChoice} />
        {isNarrowing && (
          <>
            <Divider label="Give it less" labelPosition="left" />
            <Narrowing asked={request} choice={choice} onChange={setChoice} />
          </>
        )}
        <Failure error={decide.error} />
        <Group justify="space-between">
          <Button variant="subtle" px="xs" onClick={() => setNarrowing(!isNarrowing)} aria-expanded={isNarrowing}>
            {isNarrowing ? 'Hide choices' : 'Give it less…'}
          </Button>
          <Group gap="xs">
            <Button variant="default" onClick={() => decide.mutate('reject')} disabled={decide.isPending}>
              Deny
            </Button>
            <Button
              onClick={() => decide.mutate('approve')}
              disabled={decide.isPending || preview.isStale || !preview.preview || rules.length === 0}
            >
              Allow
            </Button>
          </Group>
        </Group>
        <Text size="sm" c="dimmed">
          {LIFETIMES.get(choice.hours) ?? describeEnd(request.expiresAt)}. You are logged in as {session.name}.
        </Text>
      </Stack>
    </FaultScope>
  );
}
