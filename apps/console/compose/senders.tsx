import { Alert, Anchor } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Account, Device } from '../api/types.ts';
import { accountLink } from '../sources/accounts.ts';
import type { Draft } from './drafts.ts';

interface Obstacle {
  why: string;
  remedy: string;
  to: string;
}

/** An account or a phone. */
export interface Sender {
  kind: Draft['kind'];
  id: string;
  /** An alias of the account. */
  from?: string;
  label: string;
  signature?: string | null;
  obstacle?: Obstacle;
}

const ADD_ACCOUNT = { remedy: 'Add an account', to: '/sources/add' };
const NOBODY: Record<Draft['kind'], Obstacle> = {
  mail: { why: 'There is no account to send from.', ...ADD_ACCOUNT },
  sms: { why: 'There is no phone to send with.', remedy: 'Pair a phone', to: '/sources/pair' },
};

export function obstacleOf({ name, capabilities, smtp, sends, address, signIn }: Account): Obstacle | undefined {
  const to = accountLink(name);
  if (!capabilities.sends) {
    const why = `“${name}” ${capabilities.imports ? 'only holds imports' : 'cannot send'}. Send from another account.`;
    return { why, ...ADD_ACCOUNT };
  }
  const isSetUp = Boolean(smtp ?? sends);
  if (!isSetUp && signIn)
    return { why: `“${name}” was signed in without the right to send.`, ...ADD_ACCOUNT, remedy: 'Add it anew' };
  if (!isSetUp)
    return { why: `“${name}” cannot send, since it has no SMTP server.`, remedy: 'Add one under Login', to };
  if (!address) return { why: `“${name}” has no address to send from.`, remedy: 'Set one under Options', to };
  return undefined;
}

/** One for its own address, and one for each alias. */
export function mailSenders(account: Account): Sender[] {
  const { name, address, aliases, signature } = account;
  return [undefined, ...aliases].map((from) => {
    const shown = from ?? address;
    const label = shown && shown !== name ? `${name} (${shown})` : name;
    return { kind: 'mail', id: name, from, label, signature, obstacle: obstacleOf(account) };
  });
}

export const smsSender = ({ id, name, canSend }: Device): Sender => ({
  kind: 'sms',
  id,
  label: `${name} (text message)`,
  obstacle: canSend
    ? undefined
    : {
        why: `“${name}” cannot send. That takes SMS Gateway for Android, with Postern as its server.`,
        remedy: 'Set it up',
        to: `/sources/phones/${id}`,
      },
});

/** The one that the draft names. Among several phones it never guesses, since an SMS cannot be called back. */
export function senderOf({ kind, sender, from }: Draft, senders: readonly Sender[]): Sender | undefined {
  const ofKind = senders.filter((each) => each.kind === kind);
  const own = ofKind.filter(({ id }) => id === sender);
  if (sender !== '') return own.find((each) => each.from === from) ?? own[0];
  const able = ofKind.filter(({ obstacle }) => !obstacle);
  return kind === 'sms' && able.length > 1 ? undefined : (able[0] ?? ofKind[0]);
}

/** A draft as this sender's. Their signature takes the place of the last one's, unless that has been edited. */
export function withSender(draft: Draft, { kind, id, from, signature: own }: Sender): Draft {
  const signature = own ? `\n\n-- \n${own}` : '';
  const { text, signature: before } = draft;
  const isNew = !before && !draft.isTouched;
  const signed = isNew ? signature + text : before ? text.replace(before, () => signature) : text;
  return { ...draft, kind, sender: id, from, signature, text: signed };
}

export function obstacleFor(draft: Draft, senders: readonly Sender[]): Obstacle | undefined {
  return senders.some(({ kind }) => kind === draft.kind) ? senderOf(draft, senders)?.obstacle : NOBODY[draft.kind];
}

export function CannotSend({ obstacle, onFollow }: { obstacle?: Obstacle; onFollow?: () => void }): ReactNode {
  return (
    obstacle && (
      <Alert color="yellow" role="note" p="xs" style={{ overflowWrap: 'anywhere' }}>
        {obstacle.why}{' '}
        <Anchor component={Link} href={obstacle.to} inherit c="inherit" fw={600} onClick={onFollow}>
          {obstacle.remedy}
        </Anchor>
      </Alert>
    )
  );
}
