import type { ChildProcess } from 'node:child_process';
import { rmSync } from 'node:fs';
import { messageOf } from '../../core/errors.js';
import { logger } from '../../core/log/logger.js';
import { closerOfScratch, makeScratch, scratchRoots } from '../../core/scratch.js';
import type { Settings } from '../../core/settings/settings.js';

const log = logger('driver');

/** A shorter app is spared the janitor's start, and has little to leave behind. */
const JANITOR_DELAY_MS = 1000;
/** The folders are arguments, never part of the script. */
const JANITOR_SCRIPT = 'read -r _; rm -rf -- "$@"';

/** The driver's own scratch folders, one in each local folder. They go when the process does, however it ends. */
export class Scratch {
  readonly folders: readonly string[];
  private readonly closers: (() => void)[];
  private readonly janitorTimer: NodeJS.Timeout;
  private janitor: ChildProcess | undefined;
  private removed = false;

  constructor(settings: Settings) {
    this.folders = makeScratch(scratchRoots(settings), 'driver');
    this.closers = this.folders.map(closerOfScratch);
    process.once('exit', this.remove);
    this.janitorTimer = setTimeout(() => void this.hireJanitor(), JANITOR_DELAY_MS).unref();
  }

  readonly remove = (): void => {
    this.removed = true;
    process.off('exit', this.remove);
    for (const close of this.closers) close();
    clearTimeout(this.janitorTimer);
    try {
      // A task thread that still runs may add a file while its folder goes.
      for (const folder of this.folders)
        rmSync(folder, { recursive: true, force: true, maxRetries: 5, retryDelay: 10 });
      this.janitor?.kill('SIGKILL');
    } catch (error) {
      log.warn(`Could not delete a scratch folder: ${messageOf(error)}`);
    }
  };

  /** A SIGKILL or an aborting V8 runs no handler. A shell that waits for this process's pipe to close does. */
  private async hireJanitor(): Promise<void> {
    const { spawn } = await import('node:child_process');
    if (this.removed || process.platform === 'win32') return;
    this.janitor = spawn('/bin/sh', ['-c', JANITOR_SCRIPT, 'sparklet-janitor', ...this.folders], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.janitor.on('error', (error) => log.debug('Scratch folders will outlive a crash', { error }));
    this.janitor.unref();
  }
}
