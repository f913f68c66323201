import { Burger, Drawer, Group, Indicator, Text } from '@mantine/core';
import { useDisclosure, useMediaQuery } from '@mantine/hooks';
import { IconCloudOff } from '@tabler/icons-react';
import { Suspense, useEffect, useRef, type ReactElement, type ReactNode } from 'react';
import { useLocation } from 'wouter';
import { useTroubles } from '../alerts/alerts-link.tsx';
import { useIsOnline } from '../api/connection.ts';
import { useAccounts } from '../api/queries.ts';
import type { Session } from '../api/types.ts';
import { ApprovalsButton } from '../approvals/approvals-link.tsx';
import { ErrorBoundary } from '../components/error-boundary.tsx';
import { Logo } from '../components/frame.tsx';
import { Loading } from '../components/states.tsx';
import { ComposerHost } from '../compose/composer-host.tsx';
import { useTruthfulSendNotices } from '../outbox/send-notices.ts';
import { uploading } from '../sources/uploads.ts';
import { KeyHelp } from './key-help.tsx';
import { useKeys } from './keys.ts';
import { useLeaveWarning } from './leave-warning.ts';
import classes from './shell.module.css';
import { Sidebar } from './sidebar.tsx';
import { useParameters } from './url.ts';

export function Shell({ session, children }: { session: Session; children: ReactNode }): ReactElement {
  const [path, navigate] = useLocation();
  const parameters = useParameters();
  const isWide = useMediaQuery('(min-width: 62em)', true, { getInitialValueInEffect: false });
  const [isMenuOpen, menu] = useDisclosure();
  const [isHelpOpen, help] = useDisclosure();
  const main = useRef<HTMLElement>(null);
  const isOnline = useIsOnline();
  // Its polling also finds out that Postern has gone, or that the session has ended, while nobody clicks.
  const accounts = useAccounts();
  const hasAlerts = useTroubles().length > 0;
  useTruthfulSendNotices();
  useLeaveWarning(uploading.useValue() !== undefined);

  useKeys({
    '?': help.open,
    'g m': () => navigate('/messages'),
    'g o': () => navigate('/outbox'),
    'g s': () => navigate('/sources'),
    'g a': () => navigate('/apps'),
    'g q': () => navigate('/query'),
  });
  useEffect(menu.close, [path, parameters, menu.close]);
  useEffect(() => {
    // As after a page load, the keyboard starts at the top of the new page, unless a field there has taken it.
    if (!main.current?.contains(document.activeElement)) main.current?.focus();
  }, [path]);

  const hasTrouble = accounts.data?.some(({ status }) => status === 'error') ?? false;
  const sidebar = <Sidebar session={session} hasTrouble={hasTrouble} onHelp={help.open} />;
  return (
    <div className={classes.shell}>
      <Group component="header" className={classes.header} gap="sm">
        {!isWide && (
          <Indicator color="red" size={8} disabled={!hasAlerts}>
            <Burger size="sm" opened={isMenuOpen} onClick={menu.toggle} aria-label="Menu" />
          </Indicator>
        )}
        <Logo />
        {!isWide && <ApprovalsButton />}
      </Group>
      {isWide ? (
        sidebar
      ) : (
        <Drawer
          opened={isMenuOpen}
          onClose={menu.close}
          size={290}
          title="Postern"
          classNames={{ body: classes.drawer }}
        >
          {sidebar}
        </Drawer>
      )}
      <main key={path} ref={main} className={classes.main} tabIndex={-1}>
        <ErrorBoundary>
          <Suspense fallback={<Loading />}>{children}</Suspense>
        </ErrorBoundary>
      </main>
      <div role="status" className={classes.connection}>
        {!isOnline && (
          <Group gap="xs" justify="center" wrap="nowrap" p="xs">
            <IconCloudOff size={18} />
            <Text size="sm">Postern does not answer. Reconnecting…</Text>
          </Group>
        )}
      </div>
      <ComposerHost user={session.name} />
      <KeyHelp opened={isHelpOpen} onClose={help.close} />
    </div>
  );
}
