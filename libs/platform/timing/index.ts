export { forEachAtOnce } from './at-once.ts';
export { Backoff } from './backoff.ts';
export { KeyedSemaphore } from './keyed-semaphore.ts';
export { keepRunning, orGiveUp, pause, withDeadline } from './loops.ts';
export { Notifier } from './notifier.ts';
export { pacer } from './pacer.ts';
export { readAhead } from './read-ahead.ts';
