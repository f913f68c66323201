import { Divider } from '@mantine/core';
import {
  IconAddressBook,
  IconApps,
  IconCode,
  IconKeyboard,
  IconLayoutCards,
  IconLogout,
  IconPlug,
  IconServer,
  IconSettings,
  IconUsers,
} from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useLocation } from 'wouter';
import { AlertsLink } from '../alerts/alerts-link.tsx';
import { call } from '../api/http.ts';
import type { Session } from '../api/types.ts';
import { ApprovalsLink } from '../approvals/approvals-link.tsx';
import { showFailure } from '../components/notice.tsx';
import { StatusBadge } from '../components/status-badge.tsx';
import { saveAll } from '../compose/autosave.ts';
import { Mailboxes } from '../messages/mailboxes.tsx';
import { OutboxLink } from '../outbox/outbox-link.tsx';
import { NavItem } from './nav-item.tsx';
import classes from './shell.module.css';

const SECTIONS = [
  { to: '/people', label: 'People', icon: IconAddressBook },
  { to: '/sources', label: 'Sources', icon: IconPlug },
  { to: '/apps', label: 'Apps', icon: IconApps },
  { to: '/slices', label: 'Slices', icon: IconLayoutCards },
  { to: '/query', label: 'Query', icon: IconCode },
  { to: '/admin', label: 'Server', icon: IconServer },
  { to: '/admin/users', label: 'Users', icon: IconUsers },
  { to: '/settings', label: 'Settings', icon: IconSettings },
];

async function logOut(): Promise<void> {
  try {
    // One that cannot be saved makes the browser ask before it leaves.
    await saveAll().catch(() => undefined);
    await call('DELETE', '/v1/session');
    location.assign('/');
  } catch (error) {
    showFailure('You are still logged in', error);
  }
}

interface Props {
  session: Session;
  hasTrouble: boolean;
  onHelp: () => void;
}

export function Sidebar({ session, hasTrouble, onHelp }: Props): ReactElement {
  const [path] = useLocation();
  const sections = SECTIONS.filter(({ to }) => session.admin || !to.startsWith('/admin'));
  const current = sections.findLast(({ to }) => path.startsWith(to));
  return (
    <nav className={classes.sidebar} aria-label="Main">
      <div className={classes.mailboxes}>
        <Mailboxes isShown={path === '/messages'} />
      </div>
      <div>
        <AlertsLink isCurrent={path === '/alerts'} />
        <ApprovalsLink isCurrent={path === '/approvals'} />
        <OutboxLink isCurrent={path === '/outbox'} />
        {sections.map((section) => (
          <NavItem key={section.to} {...section} isCurrent={section === current}>
            {section.to === '/sources' && hasTrouble && <StatusBadge status="error" />}
          </NavItem>
        ))}
        <Divider my={6} color="var(--line)" />
        <NavItem icon={IconKeyboard} label="Keyboard keys" to={onHelp} />
        <NavItem icon={IconLogout} label={`Log out ${session.name}`} to={() => void logOut()} />
      </div>
    </nav>
  );
}
