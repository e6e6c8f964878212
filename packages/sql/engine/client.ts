import { SparkError } from '../../core/errors.js';
import { Link } from '../../executor/host/link.js';
import type { RunningTask } from '../../executor/task/current.js';
import type { EngineCalls, Request } from './protocol.js';

let line: Link<EngineCalls> | undefined;

/** This thread's line to its executor's engine, which the first call starts. */
export function engineOf(task: RunningTask): Link<EngineCalls> {
  if (line) return line;
  const port = task.host.connectService('sql');
  const link = new Link<EngineCalls>((envelope) => port.postMessage(envelope), {});
  port.on('message', (envelope) => link.receive(envelope));
  port.once('close', () => {
    line = undefined;
    const hint = "The executor's log has the cause. If DuckDB is missing on YARN, set spark.yarn.libraries=sql.";
    link.close(new SparkError('INTERNAL_ERROR', 'The SQL engine of this executor has ended', hint));
  });
  line = link;
  return link;
}

/** Runs a statement within the task's memory. A kill interrupts it, and its result lasts as long as the task. */
export async function runStatement(task: RunningTask, request: Omit<Request, 'memoryBytes'>): Promise<void> {
  const engine = engineOf(task);
  const { signal } = task.cancellation;
  const end = (): Promise<void> => engine.ask('end').catch(() => {});
  signal.throwIfAborted();
  signal.addEventListener('abort', end);
  task.onCompletion(end);
  const grant = task.memory.grantNative(Infinity);
  // An open timer shows the thread's watch for stalled tasks that work is under way.
  const busy = setInterval(() => {}, 2 ** 30);
  try {
    await engine.ask('run', { ...request, memoryBytes: grant.bytes });
  } finally {
    clearInterval(busy);
    grant.release();
    signal.removeEventListener('abort', end);
    signal.throwIfAborted();
  }
}
