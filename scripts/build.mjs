// Bundles each packages/*/entries/NAME.ts into dist/NAME.js. A few shared chunks load far faster than
// hundreds of modules, and every process and task thread pays that cost at its start.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';
import { startUpChunks } from './start-up-chunks.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const packages = join(root, 'packages');

const entries = readdirSync(packages)
  .map((name) => join(packages, name, 'entries'))
  .filter((folder) => existsSync(folder))
  .flatMap((folder) => readdirSync(folder).map((file) => [basename(file, '.ts'), join(folder, file)]));

const alwaysLoaded = {
  submit: ['cli/entries/cli.ts', 'cli/submit/submit.ts'],
  app: ['driver/entries/index.ts'],
  task: ['executor/entries/task-thread.ts'],
};

rmSync(join(root, 'dist'), { recursive: true, force: true });
cpSync(join(packages, 'ui', 'static'), join(root, 'dist', 'static'), { recursive: true });
await build({
  cwd: root,
  input: Object.fromEntries(entries),
  // Every package but the compiler's own helpers.
  external: (specifier) => !/^(\.|@oxc-project\/runtime)/.test(specifier) && !isAbsolute(specifier),
  platform: 'node',
  transform: { target: 'node20.19' },
  checks: { ineffectiveDynamicImport: false, pluginTimings: false },
  preserveEntrySignatures: 'allow-extension',
  optimization: { inlineConst: { mode: 'all' } },
  output: {
    dir: join(root, 'dist'),
    format: 'esm',
    chunkFileNames: 'chunks/[name]-[hash].js',
    codeSplitting: {
      includeDependenciesRecursively: false,
      groups: [{ debugName: 'start-up', name: startUpChunks(packages, alwaysLoaded) }],
    },
    // V8 folds a `const` into optimised code, down to a typed array's address, but loads and checks a `var` at each use.
    topLevelVar: false,
    minify: false,
    minifyInternalExports: false,
    comments: false,
    // One other character would have V8 keep a chunk's whole source at two bytes a character.
    charset: 'ascii',
    sourcemap: 'hidden',
    sourcemapExcludeSources: true,
  },
});

// Sparklet starts threads and processes from its own files, so it cannot live inside an app's bundle. Bundlers take
// the `module` condition, and get a file that loads the real one when the app runs.
mkdirSync(join(root, 'dist', 'bundled'));
for (const [subpath, { module }] of Object.entries(JSON.parse(readFileSync(join(root, 'package.json'))).exports)) {
  if (!module) continue;
  const from = "typeof __filename === 'string' ? __filename : process.argv[1]";
  const load = `process.getBuiltinModule('node:module').createRequire(${from})`;
  writeFileSync(join(root, module), `module.exports = ${load}('sparklet${subpath.slice(1)}');\n`);
}
