import { htmlOf } from './formatting.ts';

it('formats emphasis, lists and links', () => {
  expect(htmlOf('**Yes**\n_soon_\n\n- [a](https://example.org)')).toBe(
    '<p><strong>Yes</strong><br><em>soon</em></p>\n<ul>\n<li><a href="https://example.org">a</a></li>\n</ul>\n',
  );
});

it.each(['> <img src=x>', '<script>\n<b>', '![a](https://example.org/p)', '[a](javascript:b)', 'Bye\n-- \nAnn'])(
  'leaves %j as text',
  (text) => {
    expect(htmlOf(text)).not.toMatch(/<(img|script|b>|a |h\d)/);
  },
);
