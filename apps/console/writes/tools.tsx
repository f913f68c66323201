import { ActionIcon, Menu, Tooltip, type ActionIconProps, type ElementProps } from '@mantine/core';
import { IconFolderSymlink, type Icon } from '@tabler/icons-react';
import { useState, type MouseEvent, type ReactElement, type Ref } from 'react';
import { folderLabel } from '../messages/names.ts';
import { useKeys } from '../shell/keys.ts';
import type { MessageActions } from './message-actions.ts';

interface ToolProps extends ActionIconProps, ElementProps<'button', keyof ActionIconProps> {
  icon: Icon;
  label: string;
  hotkey?: string;
  /** It still takes a click, to say why it is off. */
  isOff?: boolean;
  ref?: Ref<HTMLButtonElement>;
}

export function Tool({ icon: Picture, label, hotkey, isOff, ...props }: ToolProps): ReactElement {
  return (
    <Tooltip label={hotkey ? `${label} (${hotkey})` : label} openDelay={400}>
      <ActionIcon variant="subtle" color="gray" size="lg" aria-label={label} opacity={isOff ? 0.4 : 1} {...props}>
        <Picture size={19} stroke={1.6} />
      </ActionIcon>
    </Tooltip>
  );
}

/** By the second click of a double click, the button acts on the next message. */
export const onFirstClick =
  (action: () => void) =>
  ({ detail }: MouseEvent): void =>
    detail > 1 ? undefined : action();

export function MoveMenu({ moves, isInert }: Pick<MessageActions, 'moves'> & { isInert?: boolean }): ReactElement {
  const [isChoosing, setChoosing] = useState(false);
  useKeys(isInert ? {} : { v: () => setChoosing(true) }, { repeats: false });
  return (
    <Menu
      opened={isChoosing}
      onChange={setChoosing}
      position="bottom-start"
      shadow="md"
      withInitialFocusPlaceholder={false}
    >
      <Menu.Target>
        <Tool icon={IconFolderSymlink} label="Move to…" hotkey="v" />
      </Menu.Target>
      <Menu.Dropdown
        miw={180}
        bd="1px solid var(--mantine-color-default-border)"
        mah="60dvh"
        maw="min(22rem, 90vw)"
        style={{ overflowY: 'auto', overflowWrap: 'anywhere' }}
      >
        {moves.map(({ to, move }) => (
          <Menu.Item key={to.name} onClick={move}>
            {folderLabel(to.name)}
          </Menu.Item>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
}
