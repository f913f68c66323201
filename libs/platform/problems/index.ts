export { refuseCrowdedJson } from './crowded-json.ts';
export {
  atField,
  errorCode,
  errorMessage,
  formatBytes,
  Problem,
  PROBLEM_STATUS,
  StartupError,
  type ProblemCode,
} from './problem.ts';
export { hasUnstorableText, isStorableTime } from './unstorable.ts';
