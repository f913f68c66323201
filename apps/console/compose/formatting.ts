import { Marked } from 'marked';

const escaped = (text: string): string => text.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** A reply quotes a stranger, so markup stays text, and nothing is loaded from elsewhere. */
const markdown = new Marked({
  breaks: true,
  tokenizer: { html: () => undefined, tag: () => undefined, code: () => undefined, lheading: () => undefined },
  renderer: {
    image: ({ raw }) => escaped(raw),
    link: ({ href, raw }) => (/^(https?|mailto):/i.test(href) ? false : escaped(raw)),
  },
});

export const htmlOf = (text: string): string => markdown.parse(text, { async: false });
