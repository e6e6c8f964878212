import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, describe, test } from 'node:test';
import { root } from '../closures/project.js';
import { startCluster } from '../support/cluster.js';

const cluster = await startCluster({ workers: 1, cores: 5, memoryMb: 8192, conf: { 'spark.cores.max': '2' } });
after(() => cluster.stop());

/** The guide's table, in the form of the app's results. */
function readTable() {
  const page = readFileSync(join(root, 'docs/programming-guide.md'), 'utf8');
  const rows = page.slice(page.indexOf('| Packages |')).split('\n\n')[0].split('\n').slice(2);
  return Object.fromEntries(
    rows.flatMap((row) => {
      const [names, asFunction, captured, record, configured] = row
        .split('|')
        .slice(1)
        .map((cell) => cell.trim());
      return names.split(', ').map((name) => [name, { function: asFunction, captured, record, configured }]);
    }),
  );
}

export const documented = readTable();

const MASTERS = {
  'local[2]': ['--master', 'local[2]'],
  'client mode': [],
  'cluster mode': ['--deploy-mode', 'cluster', '--conf', 'spark.standalone.submit.waitAppCompletion=true'],
};

/** Runs one of the apps on each master. It must cover `count` packages. */
export function compareWithGuide(appName: string, count: number): void {
  describe(`${count} packages give in tasks what they give on the driver, as the guide says`, {
    concurrency: true,
  }, () => {
    for (const [master, flags] of Object.entries(MASTERS)) {
      test(master, { timeout: 900_000 }, async () => {
        const file = join(cluster.folder, `${master}.json`);
        const app = cluster.run(['submit', ...flags, join(root, 'test/packages/app', appName), file]);
        assert.equal(await app.ended, 0, app.output);
        const { cases, ...packages } = JSON.parse(readFileSync(file, 'utf8'));
        assert.equal(Object.keys(packages).length, count);
        for (const [name, result] of Object.entries(packages))
          assert.deepEqual(result, documented[name], `${name}: ${JSON.stringify(result)}`);
        assert.deepEqual(new Set(Object.values(cases)), new Set(['Works']));
        assert.doesNotMatch(app.output, /onTaskThreadStart\(\S* ?\(\) =>|in sc\.onTaskThreadStart/);
      });
    }
  });
}
