export { BUCKET_URL_FORM, isUrl, parseBucketUrl, type BucketAddress } from './bucket-url.ts';
export { createLogger, type Logger } from './logger.ts';
export { packagePath, VERSION } from './package.ts';
export { flagOf, readSettings, SETTINGS, urlOf, variableOf, type SettingName, type Settings } from './settings.ts';
