export { Bucket } from './bucket.ts';
export { BucketError } from './s3-client.ts';
