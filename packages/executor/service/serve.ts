import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { ServiceMessage, ServiceSetup } from './protocol.js';

export interface Service {
  /** The port closes when its task thread ends, which may be in the middle of a task. */
  connect(port: MessagePort): void;
  /** Resolves once no native call is under way. */
  stop(): Promise<void>;
}

/** The whole of a library's `entries/NAME-service.ts`. */
export function serve(start: (setup: ServiceSetup) => Service): void {
  const setup: ServiceSetup = workerData;
  const service = start(setup);
  parentPort?.on('message', async (message: ServiceMessage) => {
    if (message !== 'stop') return service.connect(message);
    await service.stop();
    Atomics.store(setup.stopped, 0, 1);
    Atomics.notify(setup.stopped, 0);
    process.exit();
  });
}
