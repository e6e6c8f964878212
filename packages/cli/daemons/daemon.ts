import type { Command } from 'commander';
import type { Settings } from '../../core/settings/settings.js';

export interface RunningDaemon {
  /** What the start script prints, like "Master is ready at spark://127.0.0.1:7077". */
  summary: string;
  url?: string;
  webUiUrl?: string;
  /** Settles if the daemon ends by itself. */
  ended?: Promise<unknown>;
  drain?(): unknown;
  stop(): Promise<unknown>;
}

/** A kind of long-running process that the scripts start and stop. */
export interface Daemon {
  /** Holds its settings as `-Dkey=value`. */
  optionsVariable: string;
  /** Says how many to start, for a kind of which one machine may run several. */
  instancesVariable?: string;
  /** A command with the flags that only this kind takes. */
  command(): Command;
  /** Resolves once it is ready for use. Instances count from 1. */
  start(command: Command, settings: Settings, instance: number): Promise<RunningDaemon>;
}
