/**
 * Outlook's categories as keywords. A keyword is an IMAP atom, so a category is written in the manner of RFC 2047's "Q":
 * `_` for a space, and `=` with two hex digits for each byte that an atom cannot have.
 */
import { KEYWORD } from '#model/messages';
import { Refusal } from '#sources/connection';
import { hasFlag, type FlagChange } from '#sources/driver';

const escaped = (text: string): string => Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '=$&');

export function keywordOf(category: string): string {
  return category.replace(/=(?=[\dA-F]{2})|[^=]/gu, (character) => {
    if (character === ' ') return '_';
    return '_='.includes(character) || !KEYWORD.test(character) ? escaped(character) : character;
  });
}

/** Those that are too long for a keyword are left out. */
export function keywordsOf(categories: readonly string[]): string[] {
  return categories.map(keywordOf).filter((keyword) => KEYWORD.test(keyword));
}

export function categoryOf(keyword: string): string {
  const category = keyword
    .replaceAll('_', ' ')
    .replace(/(=[\dA-F]{2})+/g, (bytes) => Buffer.from(bytes.replaceAll('=', ''), 'hex').toString());
  // Outlook parts a list of categories at these two.
  if (keywordOf(category) !== keyword || /[,;\p{Cc}]/u.test(category) || category !== category.trim())
    throw new Refusal(`Outlook has no category for the keyword ${keyword}.`);
  return category;
}

export function changedCategories(categories: readonly string[], { add, remove }: FlagChange): string[] {
  const keywords = categories.map(keywordOf);
  const added = add.filter((flag) => KEYWORD.test(flag) && !hasFlag(keywords, flag)).map(categoryOf);
  return [...categories.filter((category) => !hasFlag(remove, keywordOf(category))), ...added];
}
