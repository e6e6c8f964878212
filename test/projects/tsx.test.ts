// tsx is the oracle: each project runs under both, and has to print the same.

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { submit } from '../closures/project.js';
import { freePort } from '../support/processes.js';
import { type Layout, lay, opaquePackage, tsx } from './layout.js';

async function agree(folder: string, entry: string, env = {}): Promise<string> {
  const [theirs, ours] = await Promise.all([tsx(folder, [entry], env), submit(folder, [entry], env)]);
  assert.deepEqual([theirs.code, theirs.stderr], [0, ''], 'tsx runs it');
  assert.deepEqual(ours, theirs);
  return ours.stdout;
}

const FIELDS = `class Base { constructor() { (this as any).x = 1; } }
  class Derived extends Base { x?: number; }
  export const field = new Derived().x ?? 'defined';`;

const SOURCES: Layout = {
  'node_modules/@bases/old/package.json': { exports: { './tsconfig': './base.json' } },
  'node_modules/@bases/old/base.json': { compilerOptions: { useDefineForClassFields: false } },
  'config/base.json': `{ // With comments.
    "compilerOptions": { "experimentalDecorators": true, "jsx": "react", "jsxFactory": "h", "strict": true,
      "paths": { "@/*": ["../missing/*", "../src/*"], "@/deep/*": ["../src/lib/*"], "exact": ["../src/lib"] }, } }`,
  'tsconfig.json': { extends: ['@bases/old/tsconfig', './config/base'], include: ['src'] },
  'outside/fields.ts': FIELDS,
  'src/fields.ts': FIELDS,
  'src/lib/index.ts': `export * from './more.js'; export const index = 'index'; export default 'default';`,
  'src/lib/more.ts': `export const more = 'more'; export enum Color { Red = 4 } export namespace N { export const n = 5; }`,
  'src/stale.ts': `export default 'source';`,
  'src/stale.js': `export default 'an old build';`,
  'src/a.service.ts': `export const dotted = import.meta.url.split('/').pop();`,
  'src/view.tsx': `const h = (tag: string, props: object) => [tag, props]; export const view = <b id="x" />;`,
  'src/data.json': { n: 7, 'not a name': 8 },
  'src/old.cts': `export const old = __filename.split('/').pop();`,
  'src/plain.cjs': `exports.plain = require('./old.cts').old;`,
  'src/modern.mjs': `import first, { more } from './lib'; export const modern = first + more;`,
  'src/names.ts': `export default function () {}
    const add = 1; function same() {} class Same {}
    function inner() { function same() {} class Same {} const add = () => {}; return [same.name, Same.name, add.name]; }
    const seen: string[] = [];
    const note = (target: any, key?: string) => { seen.push(key ?? target.name); };
    @note class Noted { @note field = 1; static self = Noted; arrow = () => {}; }
    export const names = [inner(), add, same.name, Same.name, Noted.name, new Noted().arrow.name, seen, { f: () => {}, g() {} }.f.name];`,
  'node_modules/source/package.json': { type: 'module', exports: { '.': './index.ts', './*': './src/*.js' } },
  'node_modules/source/index.ts': 'export const source: number = 9;',
  'node_modules/source/src/part.ts': 'export const part: number = 10;',
  ...opaquePackage('node_modules/opaque'),
  'src/app.ts': `import thrice from 'opaque/thrice';
    import { source } from 'source';
    import { part } from 'source/part';
    import { field } from '@/fields';
    import { more } from '@/deep/more.js';
    import { index } from 'exact';
    import { Color } from '#lib/more';
    import { N } from '#built/more';
    import { field as outside } from '../outside/fields.ts';
    import { dotted } from './a.service';
    import data, { n } from './data.json';
    import * as lib from './lib/';
    import { modern } from './modern.mjs';
    import anonymous, { names } from './names';
    import { old } from './old.cjs';
    import { plain } from './plain.cjs';
    import stale from './stale.js';
    import { view } from './view';
    console.log(JSON.stringify([field, outside, thrice(1), source, part, more, index, Color.Red, N.n, dotted, data, n,
      Object.keys(lib).sort(), modern, anonymous.name, names, old, plain, stale, view, __EXTRA__]));
    import('./lib/index.js').then((late) => console.log(late.default, late.more));`,
};

function sources(type: string | undefined, extra = '0', more: Layout = {}): string {
  const imports = { '#lib/*': './src/lib/*.ts', '#built/*': './src/lib/*.js' };
  const app = (SOURCES['src/app.ts'] as string).replace('__EXTRA__', extra);
  return lay({ ...SOURCES, 'package.json': { type, imports }, 'src/app.ts': app, ...more });
}

test('a project of ES modules, and a change in a base of its tsconfig', async () => {
  const folder = sources('module');
  assert.match(await agree(folder, 'src/app.ts'), /^\[1,"defined",3,/);
  writeFileSync(join(folder, 'node_modules/@bases/old/base.json'), '{}');
  assert.match((await submit(folder, ['src/app.ts'])).stdout, /^\["defined","defined",3,/);
});

test('a project that tsx compiles to CommonJS', async () => {
  const folder = sources(undefined, `require('./interop').default`, {
    'node_modules/babeled/index.js': `exports.__esModule = true; exports.default = 'unwrapped';`,
    'node_modules/esm/package.json': { type: 'module', exports: './index.js' },
    'node_modules/esm/index.js': `export default 'esm';`,
    'src/types.ts': `export interface Row {} export let count = 0; export const bump = () => count++;`,
    'src/interop.ts': `import { dirname } from 'node:path';
      import { fileURLToPath } from 'node:url';
      import babeled from 'babeled';
      import esm from 'esm';
      import { twice } from 'opaque';
      import { bump, count } from './types';
      export { Row } from './types';
      const __dirname = dirname(fileURLToPath(import.meta.url));
      bump();
      export default [babeled, esm, twice(2), count, __dirname.endsWith('src'), require.main === module];`,
  });
  assert.match(await agree(folder, 'src/app.ts'), /^\[1,"defined",3,.*\["unwrapped","esm",4,1,true,false\]/);
});

test('an ES module imports a workspace package that is none, under another tsconfig', async () => {
  const folder = lay({
    'package.json': { type: 'module' },
    'other.json': { compilerOptions: { baseUrl: 'src', target: 'es2020', jsx: 'react-jsx', jsxImportSource: 'ui' } },
    'node_modules/ui/jsx-runtime.js': 'exports.jsx = (tag) => tag;',
    'node_modules/lib': { link: 'lib' },
    ...opaquePackage('node_modules/opaque'),
    'lib/package.json': { main: 'src/index.js' },
    'lib/src/index.ts': `import { twice } from 'opaque'; export const four = twice(2) + require('./zero.json');`,
    'lib/src/zero.json': '0',
    'src/fields.ts': FIELDS,
    'app.tsx': `\uFEFF#!/usr/bin/env tsx
      /* Once it had:
      module.exports = four; */
      import { four } from 'lib'; import { field } from 'fields'; console.log(await four, field, <p />);`,
  });
  assert.equal(await agree(folder, 'app.tsx', { TSX_TSCONFIG_PATH: 'other.json' }), '4 1 p\n');
});

test('standard decorators, a missing base, and JavaScript with imports', async () => {
  const folder = lay({
    'package.json': { type: 'commonjs' },
    'tsconfig.json': { extends: 'not-installed' },
    ...opaquePackage('node_modules/opaque'),
    'shape.ts': `const loud = (f, { name }) => () => name + f(); export class Shape { @loud area() { return 1; } }`,
    'app.js': `#!/usr/bin/env node
      import { twice } from 'opaque'; import { Shape } from './shape'; console.log(new Shape().area(), Shape.name, twice(1));`,
  });
  assert.equal(await agree(folder, 'app.js'), 'area1 Shape 2\n');
});

test('what tsx refuses as CommonJS runs as ES modules, once', async () => {
  const folder = lay({
    'first.ts': `console.log('first'); export let count = 0; export const bump = () => count++;`,
    'awaits.ts': 'export default await 1;',
    'node_modules/only/package.json': { exports: { import: './index.mjs' } },
    'node_modules/only/index.mjs': 'export default 1;',
    'node_modules/slow/package.json': { type: 'module', main: 'index.js' },
    'node_modules/slow/index.js': `export { default } from './inner.js';`,
    'node_modules/slow/inner.js': 'export default await 1;',
    ...Object.fromEntries(
      ['./awaits', 'only', 'slow'].map((name, i) => [
        `${i}.ts`,
        `import { bump, count } from './first'; import one from '${name}'; bump(); console.log(count + one);`,
      ]),
    ),
    '3.mts': `import { bump, count } from './first'; bump(); console.log(count + 1);`,
  });
  for (const result of await Promise.all(['0.ts', '1.ts', '2.ts', '3.mts'].map((entry) => submit(folder, [entry]))))
    assert.deepEqual(result, { code: 0, stdout: 'first\n2\n', stderr: '' });
});

test('a type that is passed on like a value', async () => {
  const folder = lay({
    'c.ts': `import { c } from './d'; console.log(c);`,
    'd.ts': `export { type Other, Row, c } from './e';`,
    'e.ts': 'export interface Row {} export const c = 1;',
  });
  assert.equal(await agree(folder, 'c.ts'), '1\n');
});

test("default imports that count on Node's rule work in CommonJS too", async () => {
  const folder = lay({
    'node_modules/babeled/index.js': 'exports.__esModule = true; exports.default = (n) => n + 1;',
    'node_modules/named/index.js': 'exports.__esModule = true; exports.twice = (n) => 2 * n;',
    'node_modules/babeled/package.json': {},
    'node_modules/named/package.json': {},
    'app.ts': `import { SparkContext } from 'sparklet'; import babeled from 'babeled'; import named from 'named';
      new SparkContext().range(1, 2).map((n) => named.twice(babeled.default(n))).first().then((n) => console.log(n, typeof require));`,
  });
  assert.deepEqual(await submit(folder, ['app.ts']), { code: 0, stdout: '4 function\n', stderr: '' });
});

test('cluster mode and the loader name the file that is at fault', async () => {
  const folder = lay({
    'missing.ts': `type T = 1;\n\nimport { a } from '@/nowhere';\nconsole.log(a);`,
    'json.mts': `import data from './bad.json'; console.log(data);`,
    'bad.json': '{',
  });
  const packed = await submit(folder, [
    '--master',
    `spark://127.0.0.1:${await freePort()}`,
    '--deploy-mode',
    'cluster',
    'missing.ts',
  ]);
  assert.match(packed.stderr, /missing\.ts:3: Could not resolve "@\/nowhere"/);
  assert.match((await submit(folder, ['json.mts'])).stderr, /bad\.json: .*JSON/);
});

test('a function whose name is right as it is costs no call to name it', async () => {
  const folder = lay({
    'app.ts': 'const f = () => { const g = () => 1; function h() {} class C {} }; console.log(String(f));',
  });
  assert.match((await submit(folder, ['app.ts'])).stdout, /^(?!.*__name).*class C/s);
});
