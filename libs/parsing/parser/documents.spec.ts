import { hash as digest } from 'node:crypto';
import { deflateSync } from 'node:zlib';
import { BLOB_CHUNK_BYTES, DamagedBlob, packChunk } from '#parsing/blob-format';
import { createLogger } from '#platform/settings';
import { drawn, encryptedPdf, pdf } from '../../../test/support/documents.js';
import { multipart } from '../../../test/support/mail.js';
import { BackgroundParser } from './background-parser.ts';

const LIMITS = { maxMimeDepth: 100, maxMimeParts: 5000, maxIndexedBytes: 500_000 };
const { signal } = new AbortController();
const parser = new BackgroundParser(LIMITS, createLogger('silent'), undefined, {
  cpuSeconds: 15,
  memoryBytes: 250_000_000,
});
afterAll(() => parser.close());

function messageWith(...contents) {
  const raw = multipart(contents.map((content) => ({ type: 'application/octet-stream', content })));
  return {
    kind: 'mail',
    hash: digest('sha256', raw),
    async *chunks() {
      for (let at = 0; at < raw.length; at += BLOB_CHUNK_BYTES)
        yield await packChunk(raw.subarray(at, at + BLOB_CHUNK_BYTES));
    },
  };
}

const read = (content) => parser.document(messageWith(content), 0, { caller: 'test', signal });

const JAPANESE_FONT = `<</Type/Font/Subtype/Type0/BaseFont/Ryumin-Light/Encoding/90ms-RKSJ-H/DescendantFonts[
  <</Type/Font/Subtype/CIDFontType0/BaseFont/Ryumin-Light/CIDSystemInfo<</Registry(Adobe)/Ordering(Japan1)/Supplement 2>>
  /FontDescriptor<</Type/FontDescriptor/FontName/Ryumin-Light/Flags 6>>>>]>>`;
const FILLED_FIELD = '/Annots[<</Type/Annot/Subtype/Widget/FT/Tx/T(name)/V(Nora Quill)/Rect[0 0 99 20]>>]';

it.each([
  ['pages and broken words', pdf([['Café mari-', 'gold'], ['Two']]), 'Café marigold\n\nTwo'],
  ['Japanese in a font that it lacks', pdf([drawn('<90bf8b818f91> Tj')], { font: JAPANESE_FONT }), '請求書'],
  ['a form’s entries', pdf([['Name:']], { inPage: FILLED_FIELD }), 'Name:\nNora Quill'],
  ['enough bytes to be stored decoded', Buffer.concat([pdf([['Long']]), Buffer.alloc(20_000, '\n')]), 'Long'],
  ['bytes before its header', Buffer.concat([Buffer.from('\ufeff\r\n'), pdf([['Late']])]), 'Late'],
])('reads a PDF with %s', async (_, content, text) => {
  expect(await read(content)).toEqual({ text, isCut: false });
});

it.each([
  ['encrypted', encryptedPdf()],
  ['scanned', pdf([[]])],
  ['damaged', pdf([['Cut off']]).subarray(0, 90)],
])('says that a PDF is %s', async (problem, content) => {
  expect(await read(content)).toEqual({ problem });
});

it('reads a mail’s other files when one costs the process its life', async () => {
  const unpacksToTooMuch = pdf([deflateSync(Buffer.alloc(200_000_000, ' '), { level: 1 })]);

  const { texts, words } = await parser.documents(messageWith('before', unpacksToTooMuch, pdf([['after']])), signal);

  expect(texts).toMatchObject([{ text: 'before' }, { problem: 'too_complex' }, { text: 'after' }]);
  expect(words.trim().split(/ +/).sort()).toEqual(['after', 'before']);
});

it('serves another message between two files, and mixes none up', async () => {
  const [one, two] = await Promise.all(
    [messageWith('a', 'b'), messageWith('c', 'd')].map((message) => parser.documents(message, signal)),
  );

  expect([...one.texts, ...two.texts].map(({ text }) => text)).toEqual(['a', 'b', 'c', 'd']);
});

it('reads nothing from a blob that has changed', async () => {
  await expect(parser.documents({ ...messageWith('a'), hash: '00' }, signal)).rejects.toThrow(DamagedBlob);
});
