import { IconMapOff } from '@tabler/icons-react';
import { lazy, type ReactElement } from 'react';
import { Redirect, Route, Switch, useLocation } from 'wouter';
import { ServerPage } from '../admin/server-page.tsx';
import { UsersPage } from '../admin/users-page.tsx';
import type { Session } from '../api/types.ts';
import { LinkButton } from '../components/buttons.tsx';
import { Frame } from '../components/frame.tsx';
import { Page } from '../components/page.tsx';
import { Empty } from '../components/states.tsx';
import { ConsentPage } from '../consent/consent-page.tsx';
import { DevicePage } from '../consent/device-page.tsx';
import { AppPage } from '../grants/app-page.tsx';
import { AppsPage } from '../grants/apps-page.tsx';
import { AssistantsPage } from '../grants/assistants-page.tsx';
import { NewGrantPage } from '../grants/new-grant-page.tsx';
import { MessagesPage } from '../messages/messages-page.tsx';
import { QueryPage } from '../query/query-page.tsx';
import { AccountPage } from '../sources/account-page.tsx';
import { AddAccountPage } from '../sources/add-account-page.tsx';
import { FilesPage } from '../sources/files-page.tsx';
import { PairPage, PhonePage } from '../sources/phone-pages.tsx';
import { SignInPage } from '../sources/sign-in-page.tsx';
import { SourcesPage } from '../sources/sources-page.tsx';
import { SetUpPage } from './set-up-page.tsx';
import { Shell } from './shell.tsx';
import { SignedIn } from './signed-in.tsx';

const AlertsPage = lazy(() => import('../alerts/alerts-page.tsx'));
const ApprovalsPage = lazy(() => import('../approvals/approvals-page.tsx'));
const OutboxPage = lazy(() => import('../outbox/outbox-page.tsx'));
const PeoplePage = lazy(() => import('../people/people-page.tsx'));
const PersonPage = lazy(() => import('../people/person-page.tsx'));
const SettingsPage = lazy(() => import('../settings/settings-page.tsx'));
const SlicesPage = lazy(() => import('../slices/slices-page.tsx'));

/** The server lists these addresses too, in `apps/gateway/http/console.ts`. */
export function Routes(): ReactElement {
  const [path] = useLocation();
  if (path === '/setup') return <SetUpPage />;
  return (
    <SignedIn>
      {(session) => {
        const alone = {
          '/consent': <ConsentPage session={session} />,
          '/device': <DevicePage />,
          '/sign-in': <SignInPage />,
        }[path];
        return alone ? <Frame>{alone}</Frame> : <Sections session={session} />;
      }}
    </SignedIn>
  );
}

function Sections({ session }: { session: Session }): ReactElement {
  return (
    <Shell session={session}>
      <Switch>
        <Route path="/">
          <Redirect to="/messages" replace />
        </Route>
        <Route path="/messages" component={MessagesPage} />
        <Route path="/alerts" component={AlertsPage} />
        <Route path="/approvals" component={ApprovalsPage} />
        <Route path="/outbox" component={OutboxPage} />
        <Route path="/people" component={PeoplePage} />
        <Route path="/people/:id">{({ id }) => <PersonPage id={id} />}</Route>
        <Route path="/slices" component={SlicesPage} />
        <Route path="/sources" component={SourcesPage} />
        <Route path="/sources/add" component={AddAccountPage} />
        <Route path="/sources/account" component={AccountPage} />
        <Route path="/sources/pair" component={PairPage} />
        <Route path="/sources/phones/:id">{({ id }) => <PhonePage id={id} />}</Route>
        <Route path="/sources/files" component={FilesPage} />
        <Route path="/apps" component={AppsPage} />
        <Route path="/apps/new" component={NewGrantPage} />
        <Route path="/apps/assistants" component={AssistantsPage} />
        <Route path="/apps/:id">{({ id }) => <AppPage id={id} />}</Route>
        <Route path="/query" component={QueryPage} />
        <Route path="/settings">
          <SettingsPage session={session} />
        </Route>
        {session.admin && <Route path="/admin" component={ServerPage} />}
        {session.admin && <Route path="/admin/users" component={UsersPage} />}
        <Route>
          <Page title="Not found">
            <Empty
              icon={IconMapOff}
              title="Nothing is here"
              actions={<LinkButton to="/messages">Go to messages</LinkButton>}
            >
              The address is wrong, or the page is only for administrators.
            </Empty>
          </Page>
        </Route>
      </Switch>
    </Shell>
  );
}
