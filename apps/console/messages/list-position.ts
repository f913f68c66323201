/** Where a list was scrolled to. It lies in the history's entry, which outlasts a reload and is there again on Back. */
export interface ListPosition {
  /** The index of the row at the top, and its message, by which it is found again when newer ones have come. */
  first: number;
  id: string | undefined;
  /** How far that row was scrolled out of view. */
  pixels: number;
  cursor: number | undefined;
}

export const savedPosition = (): ListPosition | undefined => (history.state as { list?: ListPosition } | null)?.list;

export function savePosition(list: ListPosition): void {
  history.replaceState({ list }, '');
}
