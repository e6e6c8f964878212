import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { project, root, submit } from '../closures/project.js';

const APP = `import dayjs from 'dayjs';
  import customParseFormat from 'dayjs/plugin/customParseFormat.js';
  import _ from 'lodash';
  import { SparkContext } from 'sparklet';
  import { scale } from './scale';
  dayjs.extend(customParseFormat);
  new SparkContext()
    .parallelize(['05/03/2024'])
    .map((text) => [dayjs(text, 'DD/MM/YYYY').format('MMMM D'), scale(2)])
    .map(([day, n]) => [_.kebabCase(day), n])
    .collect()
    .then((rows) => console.log(JSON.stringify(rows)));`;

const ways = {
  'a minified ES module': { format: 'esm', minify: true, keepNames: true, sourcemap: true, external: ['sparklet'] },
  'CommonJS, with no word about Sparklet': { format: 'cjs' },
  'an ES module, with no word about Sparklet': { format: 'esm' },
};

for (const [name, options] of Object.entries(ways)) {
  test(`an app that esbuild has bundled with its packages runs: ${name}`, async () => {
    const source = project({ 'app.ts': APP, 'scale.ts': 'export const scale = (n: number) => 3 * n;' });
    mkdirSync(join(source, 'node_modules'));
    symlinkSync(root, join(source, 'node_modules/sparklet'));
    const target = project({});
    const files = { entryPoints: [join(source, 'app.ts')], outfile: join(target, 'app.js') };
    buildSync({ bundle: true, platform: 'node', nodePaths: [join(root, 'node_modules')], ...files, ...options });
    assert.deepEqual(await submit(target, ['app.js']), { code: 0, stdout: '[["march-5",6]]\n', stderr: '' });
  });
}
