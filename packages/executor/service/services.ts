// Ending a thread inside a native call can hang or abort the process, and task threads do get ended. So a library's
// native engine gets a thread of its own, which runs no user code and is only ever asked to stop.
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { entryPath } from '../../core/home.js';
import { logger } from '../../core/log/logger.js';
import { within } from '../host/deadline.js';
import type { ServiceSetup } from './protocol.js';

const log = logger('executor');

const STOP_WAIT_MS = 5000;
const STACK_MB = 16;

/** An executor's services, each started by the first task that asks for it. */
export class Services {
  private readonly running = new Map<string, { worker: Worker; exited: Promise<unknown> }>();

  constructor(private readonly setup: Omit<ServiceSetup, 'stopped'>) {}

  connect(name: string): MessagePort {
    const { port1, port2 } = new MessageChannel();
    (this.running.get(name)?.worker ?? this.start(name)).postMessage(port1, [port1]);
    return port2;
  }

  async stop(): Promise<void> {
    const all = [...this.running.values()];
    for (const { worker } of all) {
      worker.ref();
      worker.postMessage('stop');
    }
    await within(STOP_WAIT_MS, Promise.all(all.map(({ exited }) => exited)));
    for (const { worker } of all) worker.unref();
  }

  private start(name: string): Worker {
    const stopped = new Int32Array(new SharedArrayBuffer(4));
    const worker = new Worker(entryPath(`${name}-service`), {
      workerData: { ...this.setup, stopped } satisfies ServiceSetup,
      execArgv: [],
      resourceLimits: { codeRangeSizeMb: 128, stackSizeMb: STACK_MB },
    });
    // `process.exit()` ends every thread by force, once its listeners have returned.
    const beforeExit = (): void => {
      worker.postMessage('stop');
      Atomics.wait(stopped, 0, 0, STOP_WAIT_MS);
    };
    process.on('exit', beforeExit);
    worker.on('error', (error) => log.error(`The ${name} service failed`, { error }));
    const exited = new Promise((resolve) => worker.once('exit', resolve)).then(() => {
      process.off('exit', beforeExit);
      this.running.delete(name);
    });
    worker.unref();
    this.running.set(name, { worker, exited });
    return worker;
  }
}
