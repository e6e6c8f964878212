// What libraries need of an executor, on two threads of one: in the driver's process, and in a process of its own.
import { after, before, describe } from 'node:test';
import { SparkConf, SparkContext } from 'sparklet';
import { accounting } from './seams/accounting.js';
import { cancelling } from './seams/cancelling.js';
import { sharedMemory } from './seams/shared-memory.js';

const conf = {
  'spark.ui.enabled': 'false',
  'spark.log.level': 'error',
  'spark.driver.memory': '512m',
  'spark.executor.memory': '512m',
  // 20 MiB for blocks and tasks, so that a little data fills it.
  'spark.memory.fraction': '0.04',
  'spark.task.reaper.killTimeout': '60s',
  'spark.broadcast.blockSize': '1m',
};

for (const master of ['local[2]', 'local-cluster[1,2,512]']) {
  describe(master, () => {
    const app = { sc: undefined };
    before(() => {
      app.sc = new SparkContext(new SparkConf().setMaster(master).setAppName('seams').setAll(Object.entries(conf)));
    });
    after(() => app.sc.stop());
    for (const part of [sharedMemory, accounting, cancelling]) part(app);
  });
}
