import { Anchor, Button, Group, NativeSelect, TextInput } from '@mantine/core';
import { useEffect, useState, type ReactElement, type SyntheticEvent } from 'react';
import { Link } from 'wouter';
import { navigate } from 'wouter/use-browser-location';
import { withQuery } from '../api/http.ts';
import { useGrants } from '../api/queries.ts';
import { useViewer } from '../api/viewer.ts';
import { Copyable } from '../components/copyable.tsx';
import { showNotice } from '../components/notice.tsx';
import { Hint, Page, Section } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';
import { useParameters } from '../shell/url.ts';
import { isBytes, parseRequest } from './request.ts';
import { Result } from './result.tsx';
import { asCode, asCurl } from './snippets.ts';

const START = 'all?columns=date,kind,from,subject,snippet&limit=10';
const EXAMPLES = [
  'accounts',
  'all/unread/count',
  'sms/in?columns=from,text',
  'mail/-?q=has:attachment&columns=subject,size',
];

const ABOUT = (
  <>
    Ask as an app would, and watch the answer change. The <Anchor href="/docs">API reference</Anchor> has every route.
  </>
);

export function QueryPage(): ReactElement {
  const { path: asked = START, as } = useParameters();
  const [typed, setTyped] = useState(asked);
  const [runs, setRuns] = useState(0);
  useEffect(() => setTyped(asked), [asked]);
  const known = useGrants().data;
  const grants = known ?? [];
  const view = useViewer(as);
  const request = parseRequest(asked);
  const linkFor = (path: string, grant = as): string => withQuery('/query', { path, as: grant });
  const isRevoked = as !== undefined && known?.every(({ id }) => id !== as);
  useEffect(() => {
    if (!isRevoked) return;
    navigate(linkFor(asked, ''), { replace: true });
    showNotice({ topic: 'as', text: 'That grant has ended. This is what you see yourself.' });
  }, [isRevoked]);
  const run = (event: SyntheticEvent): void => {
    event.preventDefault();
    if (typed === asked) setRuns(runs + 1);
    else navigate(linkFor(typed));
  };
  return (
    <Page title="Query" about={ABOUT} size={1200}>
      <form onSubmit={run}>
        <Group align="flex-end" gap="xs">
          <TextInput
            label="Path"
            flex="4 1 20rem"
            value={typed}
            onChange={({ target }) => setTyped(target.value)}
            styles={{ input: { fontFamily: 'var(--mantine-font-family-monospace)' } }}
            autoCapitalize="none"
            autoComplete="off"
            spellCheck={false}
            required
          />
          <NativeSelect
            label="Seen by"
            flex="1 1 8rem"
            data={[{ value: '', label: 'You' }, ...grants.map(({ id, app }) => ({ value: id, label: app }))]}
            value={as ?? ''}
            onChange={({ target }) => navigate(linkFor(typed, target.value))}
          />
          <Button type="submit">Run</Button>
        </Group>
        <Group gap="2px 1rem" mt="xs">
          <Hint>Try</Hint>
          {EXAMPLES.map((example) => (
            <Anchor key={example} component={Link} href={linkFor(example)} size="xs" ff="monospace">
              {example}
            </Anchor>
          ))}
        </Group>
      </form>
      {isBytes(request) ? (
        <Section title="Answer" about="This path gives a file, and no rows. The curl command fetches it." />
      ) : (
        <Loaded query={view}>{(viewer) => <Result viewer={viewer} request={request} run={runs} />}</Loaded>
      )}
      <Section title="In your own code" about="Put a grant's hash into POSTERN_TOKEN.">
        <Copyable label="curl">{asCurl(location.origin, request)}</Copyable>
        {!isBytes(request) && <Copyable label="JavaScript">{asCode(location.origin, request)}</Copyable>}
      </Section>
    </Page>
  );
}
