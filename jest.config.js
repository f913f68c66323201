const support = (name) => `<rootDir>/test/support/jest/${name}.js`;

const common = {
  testEnvironment: support('environment'),
  setupFiles: [support('native-packages')],
  testPathIgnorePatterns: process.env.POSTERN_CORPUS ? [] : ['corpus.spec.ts'],
  modulePathIgnorePatterns: ['<rootDir>/dist'],
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^#([a-z\\d/-]+)$': '<rootDir>/libs/$1/index.ts' },
  transform: {
    '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023', parser: { syntax: 'typescript', decorators: true } } }],
  },
};

const UNIT = '<rootDir>/{apps,libs}/**/*.spec.ts';
const SLOW_UNIT = '**/{apps,libs}/**/{kafka/*,corpus,*.slow}.spec.ts';
const QUICK = '**/*.quick.spec.ts';

// docs/development.md describes these tiers.
export default {
  projects: [
    { ...common, displayName: 'quick', testMatch: [UNIT, `!${SLOW_UNIT}`, QUICK] },
    {
      ...common,
      displayName: 'slow',
      globalSetup: support('slow-setup'),
      testMatch: ['<rootDir>/test/**/*.spec.ts', `!${QUICK}`, SLOW_UNIT],
    },
    {
      ...common,
      displayName: 'kafka',
      globalSetup: support('slow-setup'),
      globals: { POSTERN_LOG: 'kafka' },
      testMatch: ['<rootDir>/test/*/{sync,content,feed,crash,erasure,parking}{,.quick}.spec.ts'],
    },
  ],
  globalSetup: support('global-setup'),
  globalTeardown: support('global-teardown'),
  testSequencer: support('sequencer'),
  testTimeout: 300_000,
  // Most tests wait on servers, so three at a time keep two cores busy.
  maxWorkers: 3,
  // Jest never frees a file's modules, and a worker with a large heap spends its time collecting garbage.
  workerIdleMemoryLimit: '600MB',
};
