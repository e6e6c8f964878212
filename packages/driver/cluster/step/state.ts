import type { AppRemoved, FromApp, PlacedExecutor, ToApp } from '../../../core/cluster/protocol.js';
import type { ExecutorEnd } from '../manager.js';

export interface HeldExecutor extends PlacedExecutor {
  started: boolean;
  killed: boolean;
}

/** What an app holds on a standalone cluster, and what it wants. */
export interface AppState {
  /** For notices. Both are empty until the app has started. */
  appId: string;
  driverAddress: string;
  nowMs: number;
  limit: number;
  uiUrl: string;
  executors: Map<string, HeldExecutor>;
  /** The transfer address of each worker that may hold the app's files. */
  workers: Map<string, string>;
  /**
   * What the driver knows of executors that it does not hold. One may reach it before the master's word does, and a
   * recovered master may list one that the driver has written off.
   */
  unheld: Map<string, 'started' | 'gone'>;
  /** The master's word on why the app has no executor. */
  shortfall: string;
  lastFailedWorker: string;
  /** The executor that was on its way at the last check, and for how many checks it has been. */
  awaited: { executorId: string; checks: number };
  /** What the current step has decided so far. */
  commands: Command[];
}

export type AppEvent =
  | { kind: 'start'; appId: string; driverAddress: string }
  | { kind: 'fromMaster'; message: ToApp }
  | { kind: 'executorStarted'; executorId: string }
  | { kind: 'setLimit'; total: number }
  | { kind: 'kill'; executorIds: readonly string[]; replace: boolean }
  | { kind: 'setUiUrl'; url: string }
  | { kind: 'tick'; masterAway: boolean };

export type Command =
  /** Dropped while the master is away. The app repeats its wishes when it is back. */
  | { kind: 'toMaster'; message: FromApp }
  | { kind: 'executorEnded'; end: ExecutorEnd }
  | { kind: 'workerLost'; address: string; reason: string }
  | { kind: 'executorDraining'; executorId: string }
  | { kind: 'fail'; removed: AppRemoved }
  /** Send a `tick` at this time, in place of any that was asked for before. */
  | { kind: 'wake'; atMs: number }
  | { kind: 'log'; level: 'info' | 'warn'; message: string };

export function initialState(limit: number): AppState {
  return {
    appId: '',
    driverAddress: '',
    nowMs: 0,
    limit,
    uiUrl: '',
    executors: new Map(),
    workers: new Map(),
    unheld: new Map(),
    shortfall: '',
    lastFailedWorker: '',
    awaited: { executorId: '', checks: 0 },
    commands: [],
  };
}

export function tellMaster(state: AppState, message: FromApp): void {
  state.commands.push({ kind: 'toMaster', message });
}
