import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { ProcessEnd } from '../core/cluster/exit-reason.js';
import { launchVariables } from '../core/environment/region.js';
import { entryPath } from '../core/home.js';
import { RollingLog } from './rolling-log.js';

const TAIL_LENGTH = 16 * 1024;
const PIPE_DRAIN_MS = 500;

export interface ChildOptions {
  entry: string;
  nodeOptions: readonly string[];
  /** Its working folder, which gets `stdout` and `stderr`. */
  folder: string;
  env: Record<string, string>;
  /** Goes to its standard input, since it holds keys. */
  launch: { settings: Record<string, string> };
  maxLogBytes: number;
}

/** An executor's or driver's process. It leads its own process group, so whatever it starts ends with it. */
export class Child {
  /** Rejects if the process could not be started. */
  readonly ended: Promise<ProcessEnd>;
  readonly #process: ChildProcessWithoutNullStreams;
  #stderrTail = '';

  constructor({ entry, nodeOptions, folder, env, launch, maxLogBytes }: ChildOptions) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // The daemon's own heap limit or debugger port must not pass on.
    const { NODE_OPTIONS, ...inherited } = process.env;
    this.#process = spawn(process.execPath, [...nodeOptions, entryPath(entry)], {
      cwd: folder,
      env: { ...inherited, ...launchVariables(launch.settings, env) },
      detached: true,
    });
    this.ended = this.#watch(folder, launch, maxLogBytes);
  }

  get pid(): number | undefined {
    return this.#process.pid;
  }

  signal(signal: NodeJS.Signals): void {
    this.#process.kill(signal);
  }

  async #watch(folder: string, launch: object, maxLogBytes: number): Promise<ProcessEnd> {
    const child = this.#process;
    await once(child, 'spawn');
    const logs = (['stdout', 'stderr'] as const).map((name) => {
      const file = new RollingLog(join(folder, name), maxLogBytes);
      child[name].on('data', (bytes: Buffer) => file.write(bytes));
      return file;
    });
    child.stderr.on('data', (bytes: Buffer) => {
      this.#stderrTail = (this.#stderrTail + bytes.toString()).slice(-TAIL_LENGTH);
    });
    child.stdin.on('error', () => undefined); // It died before reading, and its exit says why.
    child.stdin.write(`${JSON.stringify(launch)}\n`);

    const closed = new Promise((resolve) => child.once('close', resolve));
    const [code, signal] = await once(child, 'exit');
    this.#killGroup();
    // A grandchild that left the group may hold the pipes for ever.
    const timer = setTimeout(() => {
      child.stdout.destroy();
      child.stderr.destroy();
    }, PIPE_DRAIN_MS);
    await closed;
    clearTimeout(timer);
    for (const file of logs) file.close();
    return { code, signal, stderrTail: this.#stderrTail };
  }

  #killGroup(): void {
    try {
      process.kill(-(this.pid as number), 'SIGKILL');
    } catch {
      // The group is empty, as it usually is.
    }
  }
}
