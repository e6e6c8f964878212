import type { MessagePort } from 'node:worker_threads';

/** What a service's thread is started with. */
export interface ServiceSetup {
  executorId: string;
  cores: number;
  localDirs: readonly string[];
  /** Its one cell becomes 1 once the service has stopped, and its thread may be ended. */
  stopped: Int32Array;
}

/** A task thread's end of a new line, or the order to stop. */
export type ServiceMessage = MessagePort | 'stop';
