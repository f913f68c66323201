import { Alert, Group } from '@mantine/core';
import type { ReactElement, ReactNode } from 'react';
import { call } from '../api/http.ts';
import type { Account } from '../api/types.ts';
import { WriteButton } from '../components/buttons.tsx';
import { Section } from '../components/page.tsx';
import { ProgressBar } from '../components/progress-bar.tsx';
import { StatusBadge } from '../components/status-badge.tsx';
import { ago } from '../format.ts';
import { accountRoute, beginSignIn, indexingFact } from './accounts.ts';
import { GraphButton } from './graph.tsx';
import { LoginFailure } from './login-failure.tsx';

interface Props {
  account: Account;
  title?: string;
  /** More buttons. */
  children?: ReactNode;
}

export function AccountCard({ account, title = account.name, children }: Props): ReactElement {
  const { name, capabilities, status, error, errorCode, note } = account;
  const route = accountRoute(name);
  const isPaused = status === 'paused';
  const facts = [
    ...(capabilities.fetches ? [sourceOf(account), `last sync ${ago(account.syncedAt)}`] : ['Imported files']),
    ...(account.private ? ['private'] : []),
    ...indexingFact(account),
  ];
  return (
    <Section title={title} about={facts.join(' · ')} aside={<StatusBadge status={status} />}>
      {status === 'syncing' && <ProgressBar label="Messages fetched" {...account.progress} />}
      {error && (
        <LoginFailure code={errorCode} detail={error}>
          {errorCode === 'login_signin' && (
            <WriteButton write={() => beginSignIn({ account: name })}>Sign in</WriteButton>
          )}
          {account.signIn === 'microsoft' && /Check that (IMAP|POP)/.test(error) && <GraphButton />}
        </LoginFailure>
      )}
      {note && <Alert role="note">{note}</Alert>}
      <Group gap="xs">
        {capabilities.fetches && !isPaused && (
          <WriteButton write={() => call('POST', `${route}/sync`)} confirmation="Checking every folder now.">
            Sync now
          </WriteButton>
        )}
        {(capabilities.fetches || isPaused) && (
          <WriteButton write={() => call('PATCH', route, { paused: !isPaused })}>
            {isPaused ? 'Resume' : 'Pause'}
          </WriteButton>
        )}
        {children}
      </Group>
    </Section>
  );
}

function sourceOf({ kind, host, mailbox, user }: Account): string {
  if (kind === 'graph') return mailbox ? `Microsoft Graph, shared with ${user}` : 'Microsoft Graph';
  return `${kind.toUpperCase()}${host ? ` at ${host}` : ''}`;
}
