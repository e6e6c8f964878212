import type { Settings } from '../../core/settings/settings.js';

// What a master and a worker tell their pages. Times are milliseconds since 1970, and states are Spark's.

export interface WorkerSummary {
  id: string;
  host: string;
  port: number;
  /** Empty if it has no pages. */
  webUiUrl: string;
  cores: number;
  coresUsed: number;
  memoryMb: number;
  memoryUsedMb: number;
  state: string;
  lastHeartbeatTime: number;
}

export interface ExecutorSummary {
  appId: string;
  appName: string;
  executorId: string;
  workerId: string;
  cores: number;
  memoryMb: number;
  state: string;
  /** Why it ended. */
  message?: string;
}

export interface AppSummary {
  id: string;
  name: string;
  user: string;
  state: string;
  startTime: number;
  /** Set once it has ended. */
  endTime?: number;
  cores: number;
  memoryPerExecutorMb: number;
  /** Empty if it has no pages. */
  webUiUrl: string;
  executors: ExecutorSummary[];
}

export interface DriverSummary {
  id: string;
  /** The app's file or class. */
  mainClass: string;
  state: string;
  startTime: number;
  cores: number;
  memoryMb: number;
  workerId?: string;
  /** Why it ended. */
  message?: string;
}

/** Lists hold the finished as well as the running. */
export interface MasterSnapshot {
  /** `spark://host:port`. */
  url: string;
  status: string;
  workers: WorkerSummary[];
  apps: AppSummary[];
  drivers: DriverSummary[];
}

export interface WorkerSnapshot {
  id: string;
  masterUrl: string;
  /** Empty if unknown. */
  masterWebUiUrl: string;
  cores: number;
  coresUsed: number;
  memoryMb: number;
  memoryUsedMb: number;
  executors: ExecutorSummary[];
  drivers: DriverSummary[];
}

export type LogType = 'stdout' | 'stderr';

export function logPageUrl(workerUiUrl: string, appId: string, executorId: string, logType: LogType): string {
  return `${workerUiUrl}/logPage/?${new URLSearchParams({ appId, executorId, logType })}`;
}

export function driverLogPageUrl(workerUiUrl: string, driverId: string, logType: LogType): string {
  return `${workerUiUrl}/logPage/?${new URLSearchParams({ driverId, logType })}`;
}

export interface MasterPagesOptions {
  settings: Settings;
  port: number;
  snapshot(): MasterSnapshot;
  killApp(appId: string): void;
  killDriver(driverId: string): void;
}

export interface WorkerPagesOptions {
  settings: Settings;
  port: number;
  /** Holds `<appId>/<executorId>/` and `<driverId>/`, each with `stdout` and `stderr`. */
  workDir: string;
  snapshot(): WorkerSnapshot;
}
