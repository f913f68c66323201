import { parseBucketUrl } from './bucket-url.ts';
import { readSettings } from './settings.ts';

it('reads the login, the bucket, the prefix and the region', () => {
  expect(parseBucketUrl('https://key:a%2Fb+c@s3.example.org:9000/mail/postern/one/?region=eu-1')).toEqual({
    url: 'https://s3.example.org:9000/mail',
    prefix: 'postern/one/',
    accessKeyId: 'key',
    secretAccessKey: 'a/b+c',
    region: 'eu-1',
  });
  expect(parseBucketUrl('http://key:secret@localhost/mail')).toMatchObject({ prefix: '', region: undefined });
});

it.each([
  's3://key:hunter2@mail/prefix',
  'https://key:hunter2@s3.example.org',
  'https://key:hunter2/x@s3.example.org/mail',
  'https://key:12/hunter2@s3.example.org/mail',
  'https://key:hunter2%@s3.example.org/mail',
  'https://hunter2@s3.example.org/mail',
  'https://key:hunter2@s3.example.org/mail/a b',
  'https://key:hunter2@s3.example.org/mail?regoin=eu-1',
])('refuses %s, and does not repeat its secret', (blobUrl) => {
  const reading = () => readSettings({ blobUrl }, {});

  expect(reading).toThrow('POSTERN_BLOB_URL (--blob-url): must be https://<access key>:');
  expect(reading).not.toThrow('hunter2');
});
