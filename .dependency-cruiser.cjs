const { readdirSync } = require('node:fs');
const { dirname, join } = require('node:path');

/** Data flows from the bottom up, and a group imports only those below it. */
const GROUPS = [
  'surfaces',
  'maintenance',
  'commands',
  'access',
  'sources',
  'provider',
  'pipeline',
  'parsing',
  'model',
  'platform',
];

/** A library is a folder with an `index.ts`. */
const LIBRARIES = readdirSync(join(__dirname, 'libs'), { recursive: true })
  .filter((path) => path.endsWith('index.ts'))
  .map((path) => `libs/${dirname(path)}`);

/** What the provider's index may export from. Whatever these give of a user's mail, they give for a grant. */
const PROVIDERS_PUBLIC_FILES = [
  'bounces',
  'changes/changes',
  'changes/feed-heads',
  'changes/refresher',
  'current',
  'folder-views/crlf-bytes',
  'path',
  'provider',
  'query/query',
  'query/row-schemas',
  'reach',
  'targets',
  'tokens',
  'uri',
];

/** Those who may pass the provider by. None of them reads a message. */
const BESIDE_THE_DOOR = [
  // The server's status: counts, sizes and the rebuild.
  '^apps/gateway/operations/(operations|statistics|workers)\\.ts$',
  // It stores an owner's verdict on a secret.
  '^libs/commands/corrections\\.ts$',
  // It asks which webhooks are behind their feeds.
  '^libs/surfaces/webhooks/deliveries\\.ts$',
];

const forbid = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    forbid('no-cycles', {}, { circular: true }),
    {
      ...forbid(
        'no-cycles-among-libs',
        { path: '^libs/[^/]+/[^/]+$', pathNot: '^libs/(provider|access|commands)/' },
        { circular: true },
      ),
      scope: 'folder',
    },
    ...GROUPS.slice(1).map((group, index) =>
      forbid(
        `${group}-imports-only-groups-below`,
        { path: `^libs/${group}/` },
        { path: `^libs/(${GROUPS.slice(0, index + 1).join('|')})/` },
      ),
    ),
    forbid('libs-import-no-app', { path: '^libs/' }, { path: '^apps/' }),
    forbid(
      'only-the-cli-composes-apps',
      { path: '^apps/(?!cli/)([^/]+)/' },
      { path: '^apps/', pathNot: '^apps/($1|core)/' },
    ),
    ...LIBRARIES.flatMap((library) => {
      const inner = LIBRARIES.filter((other) => other.startsWith(`${library}/`)).map((other) => `^${other}/`);
      const own = { path: `^${library}/`, pathNot: inner };
      const inside = { ...own, pathNot: [...inner, `^${library}/index\\.ts$`] };
      return [
        forbid('libs-are-entered-by-their-index', { pathNot: own.path }, inside),
        // A library that lies in another's folder builds on that one, and is an outsider to it.
        ...inner.flatMap((path) => [
          forbid('libs-are-entered-by-their-index', { path }, inside),
          forbid('no-cycles-among-libs', own, { path }),
        ]),
      ];
    }),
    forbid(
      'the-provider-exports-nothing-unfiltered',
      { path: '^libs/provider/index\\.ts$' },
      { pathNot: `^libs/provider/(${PROVIDERS_PUBLIC_FILES.join('|')})\\.ts$`, dependencyTypesNot: ['type-only'] },
    ),
    forbid(
      'messages-come-through-the-door',
      { path: '^(libs/(surfaces|access|commands)|apps/gateway)/', pathNot: BESIDE_THE_DOOR },
      { path: '^libs/pipeline/(projections|blobs)/' },
    ),
    forbid('the-model-is-pure', { path: '^libs/model/' }, { path: '^libs/platform/(?!problems/|collections/)' }),
    forbid('the-client-stands-alone', { path: '^libs/client/' }, { pathNot: '^libs/client/' }),
    forbid('the-console-uses-only-the-client', { path: '^apps/console/' }, { path: '^libs/(?!client/)' }),
    forbid(
      'the-widget-imports-only-types',
      { path: '^apps/slice/' },
      { pathNot: '^apps/slice/', dependencyTypesNot: ['type-only'] },
    ),
    forbid('only-the-roles-use-the-core', { path: '^apps/(console|slice)/' }, { path: '^apps/core/' }),
    forbid(
      'nest-stays-in-the-roles',
      { pathNot: '^apps/(core|gateway|worker|projector)/' },
      { path: 'node_modules/@nestjs/' },
    ),
    forbid('source-imports-no-test', {}, { path: '^test/' }),
    forbid('every-import-resolves', {}, { couldNotResolve: true }),
  ],
  options: {
    exclude: ['\\.spec\\.ts$', '/harness\\.js$', '^libs/platform/database/generated/'],
    doNotFollow: 'node_modules',
    tsPreCompilationDeps: true,
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['postern-source', 'import', 'node', 'default'],
    },
  },
};
