import { openPages, type Pages } from '../server/listen.js';
import type { MasterPagesOptions, WorkerPagesOptions } from './snapshots.js';

export function openMasterPages(options: MasterPagesOptions): Pages {
  return openPages(options.settings, options.port, async () => (await import('./master-site.js')).masterSite(options));
}

export function openWorkerPages(options: WorkerPagesOptions): Pages {
  return openPages(options.settings, options.port, async () => (await import('./worker-site.js')).workerSite(options));
}
