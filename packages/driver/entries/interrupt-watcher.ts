// Watches a driver that has no task threads to do so. It is sent the scratch folders if the driver makes any.
import { parentPort, workerData } from 'node:worker_threads';
import { type Watch, watchPulse } from '../../core/interrupt-watch.js';

const watch: Watch = workerData;
parentPort?.on('message', (folders: string[]) => {
  watch.folders = folders;
});
watchPulse(watch, () => true);
