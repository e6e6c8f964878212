import type { Settings } from '../core/settings/settings.js';

/** What a worker's executors and drivers need to know of it. */
export interface Surroundings {
  settings: Settings;
  /** Opens what submitters have sealed. */
  clusterKey: Uint8Array;
  masterUrl: string;
  host: string;
  transferAddress: string;
  /** Empty if it has no pages. */
  webUiUrl: string;
  workDir: string;
  scratchRoots: readonly string[];
}
