import type { DriverSummary, ExecutorSummary, WorkerSnapshot } from '../ui/cluster/snapshots.js';
import type { Driver, Executor, WorkerState } from './step/state.js';

export function snapshotOf(state: WorkerState, masterUrl: string): WorkerSnapshot {
  const { id: workerId, cores, memoryMb } = state.config.description;
  const ofExecutor = ({ grant, appName }: Executor): ExecutorSummary => ({
    ...grant,
    appName,
    workerId,
    state: 'RUNNING',
  });
  const ofDriver = ({ name, startMs, description: { mainClass, cores, memoryMb } }: Driver): DriverSummary => ({
    id: name,
    mainClass,
    state: 'RUNNING',
    startTime: startMs,
    cores,
    memoryMb,
    workerId,
  });
  const ended = <Item extends { exit: { state: string; reason: string } }, Summary>(
    history: Map<string, Item>,
    summarize: (item: Item) => Summary,
  ): Summary[] =>
    [...history.values()].map((item) => ({ ...summarize(item), state: item.exit.state, message: item.exit.reason }));

  const executors = [...state.executors.values()].map(ofExecutor);
  const drivers = [...state.drivers.values()].map(ofDriver);
  const running = [...executors, ...drivers];
  return {
    id: workerId,
    masterUrl,
    masterWebUiUrl: state.masterWebUiUrl,
    cores,
    coresUsed: running.reduce((sum, share) => sum + share.cores, 0),
    memoryMb,
    memoryUsedMb: running.reduce((sum, share) => sum + share.memoryMb, 0),
    executors: [...ended(state.endedExecutors, ofExecutor), ...executors],
    drivers: [...ended(state.endedDrivers, ofDriver), ...drivers],
  };
}
