import type { CatalogueAccount } from './catalogue.ts';

/** A later pass does not count, since it may be fetching nothing but hidden mail. */
export function isCurrent({ sync: { status, isFirst } }: Pick<CatalogueAccount, 'sync'>): boolean {
  return status === 'live' || (status === 'syncing' && !isFirst);
}
