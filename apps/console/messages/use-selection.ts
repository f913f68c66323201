import { useRef, useState } from 'react';
import type { Place } from './place.ts';
import { keyOf, type ListRow } from './rows.ts';
import { rowAt, type Stretch } from './stretch.ts';

export interface Selection {
  /** As they are now, where they are loaded. With `isAll`, only those that are loaded. */
  rows: ListRow[];
  /** All that match the list's filters, loaded or not. */
  isAll: boolean;
  has: (row: ListRow) => boolean;
  /** With `asRange`, all from the last one that was toggled. */
  toggle: (index: number, asRange?: boolean) => void;
  selectAll: () => void;
  clear: () => void;
}

const NONE = new Map<string, ListRow>();

export function useSelection(place: Place, stretch: Stretch | undefined): Selection {
  const [chosen, setChosen] = useState<ReadonlyMap<string, ListRow> | 'all'>(NONE);
  const last = useRef<number>(undefined);
  const loaded = new Map(stretch?.rows.map((row) => [keyOf(place, row), row]));
  const current = chosen === 'all' ? loaded : new Map([...chosen].map(([key, row]) => [key, loaded.get(key) ?? row]));
  const toggle = (index: number, asRange = false): void => {
    const [row, from] = [rowAt(stretch, index), asRange ? (last.current ?? index) : index];
    if (!row) return;
    const isOn = !current.has(keyOf(place, row));
    for (const [at, each] of stretch?.rows.entries() ?? []) {
      const position = at + (stretch?.offset ?? 0);
      if (position < Math.min(from, index) || position > Math.max(from, index)) continue;
      if (isOn) current.set(keyOf(place, each), each);
      else current.delete(keyOf(place, each));
    }
    last.current = index;
    setChosen(current);
  };
  return {
    rows: [...current.values()],
    isAll: chosen === 'all',
    has: (row) => current.has(keyOf(place, row)),
    toggle,
    selectAll: () => setChosen('all'),
    clear: () => setChosen(NONE),
  };
}
