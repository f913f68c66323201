import { Modal } from '@mantine/core';
import { useMediaQuery } from '@mantine/hooks';
import { lazy, Suspense, useEffect, useLayoutEffect, useState, type ReactElement, type ReactNode } from 'react';
import { ErrorBoundary } from '../components/error-boundary.tsx';
import { Loading } from '../components/states.tsx';
import { holdKeys } from '../shell/keys.ts';
import { useLeaveWarning } from '../shell/leave-warning.ts';
import { isUnsaved, saveStates } from './autosave.ts';
import { drafts, keepDraftsOf, openDraftId, type Draft } from './drafts.ts';
import { putAside } from './opening.ts';

const Composer = lazy(() => import('./composer.tsx'));

/** Shows the open draft over whatever page there is. */
export function ComposerHost({ user }: { user: string }): ReactNode {
  const [all, openId] = [drafts.useValue(), openDraftId.useValue()];
  const draft = all.find(({ id }) => id === openId);
  useLayoutEffect(() => keepDraftsOf(user), [user]);
  saveStates.useValue();
  useLeaveWarning(all.some(isUnsaved));
  return draft && <DraftDialog key={draft.id} draft={draft} />;
}

function DraftDialog({ draft }: { draft: Draft }): ReactElement {
  const isNarrow = useMediaQuery('(max-width: 36em)', false, { getInitialValueInEffect: false });
  const [opener] = useState(document.activeElement);
  useEffect(() => (opener instanceof HTMLElement ? () => opener.focus() : undefined), [opener]);
  useLayoutEffect(holdKeys, []);
  const title = draft.inReplyTo
    ? 'Reply'
    : draft.forward
      ? 'Forward'
      : draft.kind === 'sms'
        ? 'New text message'
        : 'New mail';
  return (
    <Modal
      opened
      onClose={() => putAside(draft)}
      title={title}
      size={680}
      fullScreen={isNarrow}
      closeOnClickOutside={false}
    >
      <ErrorBoundary>
        <Suspense fallback={<Loading />}>
          <Composer draft={draft} />
        </Suspense>
      </ErrorBoundary>
    </Modal>
  );
}
