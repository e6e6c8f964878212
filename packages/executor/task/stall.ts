// A task that awaits a promise which never settles would wait for ever in silence.
import { preview } from '../compile/checks.js';
import { currentTask, type RunningTask } from './current.js';

/** The looks that are taken within the time allowed. */
const LOOKS = 32;
/** The looks after which a wait is suspect if the thread has nothing under way that could end it. */
const IDLE_LOOKS = 4;
const MAX_IDLE_UTILIZATION = 0.05;

export interface PendingCalls {
  site: string;
  /** The same object for as long as that call is the oldest. */
  oldest(): { record: unknown } | undefined;
}

const pendingCalls = new WeakMap<RunningTask, PendingCalls[]>();

export function notePendingCalls(calls: PendingCalls): void {
  const task = currentTask();
  if (task) pendingCalls.set(task, [...(pendingCalls.get(task) ?? []), calls]);
}

function oldestCall(task: RunningTask): { site: string; call: { record: unknown } } | undefined {
  for (const { site, oldest } of pendingCalls.get(task) ?? []) {
    const call = oldest();
    if (call) return { site, call };
  }
  return undefined;
}

/** Starts the one timer of a task thread, which warns once of each such task. */
export function watchForStalls(patienceMs: number): void {
  if (patienceMs === 0) return;
  const warned = new WeakSet<RunningTask>();
  let waiting: WeakRef<object> | undefined;
  let looks = 0;
  let idleLooks = 0;
  let usage = performance.eventLoopUtilization();
  setInterval(() => {
    const task = currentTask();
    if (!task || warned.has(task)) return;
    const oldest = oldestCall(task);
    const { utilization } = performance.eventLoopUtilization(usage);
    usage = performance.eventLoopUtilization();
    if (waiting?.deref() !== (oldest?.call ?? task)) {
      waiting = new WeakRef(oldest?.call ?? task);
      looks = idleLooks = 0;
      return;
    }
    const isIdle =
      utilization < MAX_IDLE_UTILIZATION && process.getActiveResourcesInfo().every((kind) => kind === 'MessagePort');
    looks++;
    idleLooks = isIdle ? idleLooks + 1 : 0;
    if (idleLooks < IDLE_LOOKS && !(oldest && looks >= LOOKS)) return;
    warned.add(task);
    const { taskId, stageId, partition } = task.spec;
    const what = oldest ? `the promise of ${oldest.site} for the record ${preview(oldest.call.record)}` : 'a promise';
    task.host.warn(
      `Task ${taskId} (stage ${stageId}, partition ${partition}) has waited over ${(looks * patienceMs) / LOOKS / 1000} s for ${what}. ` +
        'Check that it settles on every path, or give the call a timeout.',
    );
  }, patienceMs / LOOKS).unref();
}
