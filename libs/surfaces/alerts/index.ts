export { Alerts } from './alerts.ts';
export { AlertPosts } from './posts.ts';
export * from './schemas.ts';
export { AlertTargets } from './targets.ts';
