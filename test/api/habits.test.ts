import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { startCluster } from '../support/cluster.js';
import { cases } from './habits/cases.js';

const APP = fileURLToPath(new URL('habits/app.ts', import.meta.url));
const conf = { 'spark.task.maxFailures': '1', 'spark.default.parallelism': '2', 'spark.locality.wait': '30s' };
const cluster = await startCluster({ workers: 1, cores: 3, memoryMb: 2048, conf });
after(() => cluster.stop());

const masters = {
  'local[2]': ['--master', 'local[2]'],
  'client mode': [],
  'cluster mode': ['--deploy-mode', 'cluster', '--conf', 'spark.standalone.submit.waitAppCompletion=true'],
};

async function driverLog(flags: string[]): Promise<string> {
  const sizes = ['--driver-memory', '512m', '--total-executor-cores', '2'];
  const submitted = cluster.run(['submit', ...flags, ...sizes, APP]);
  await submitted.ended;
  const { workDir } = cluster.workers[0];
  const driver = flags.includes('cluster') && readdirSync(workDir).find((name) => name.startsWith('driver-'));
  return driver ? readFileSync(join(workDir, driver, 'stderr'), 'utf8') : submitted.output;
}

for (const [master, flags] of Object.entries(masters)) {
  describe(master, () => {
    let log = '';
    before(async () => {
      log = await driverLog(flags);
    });
    for (const { name, warns = [] } of cases) {
      test(name, () => {
        const section = log.split('### ').find((text) => text.startsWith(`${name}\n`)) ?? assert.fail(log);
        assert.match(section, /^passed$/m);
        const warnings = section.split('\n').filter((line) => line.includes(' WARN '));
        assert.equal(warnings.length, warns.length, section);
        for (const [index, warning] of warnings.entries()) assert.match(warning, warns[index]);
      });
    }
  });
}
