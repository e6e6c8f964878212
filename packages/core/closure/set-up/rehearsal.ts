// Runs statements on fresh copies of their packages, in a thread that can reach nothing, to see what each would do.
import { Worker } from 'node:worker_threads';
import { messageOf } from '../../errors.js';
import { entryPath } from '../../home.js';
import type { Reference } from '../modules.js';
import type { Change, Fact, Path } from './state.js';
import type { Excerpt, Import } from './steps.js';

/** The key of the root under which changes to the global object and the built-ins are told. */
export const GLOBAL_ROOT = 'global';

export interface Script {
  /** What to watch, by key. */
  readonly roots: ReadonlyMap<string, Import | Reference>;
  readonly statements: readonly { excerpt: Excerpt; bytes: Uint8Array; runsTwice: boolean }[];
  /** Those that describe the packages. */
  readonly resources: ReadonlyMap<string, Uint8Array>;
  readonly wantsFacts: boolean;
}

export interface Outcome {
  /** Why it cannot be repeated. */
  readonly obstacle?: string;
  readonly changes: Change[];
  /** The places that it gives another value. The changes lie at them or below them. */
  readonly assigned: Path[];
  /** Known if it runs twice: the second run adds something more, as with an interceptor. */
  addsUp?: boolean;
}

export interface Report {
  readonly outcomes: Outcome[];
  /** The whole state at the end. */
  readonly facts: Fact[];
}

const TIMEOUT_MS = 60_000;

/** Never rejects: if the thread fails, that is each statement's obstacle. */
export async function rehearse(script: Script): Promise<Report> {
  const worker = new Worker(entryPath('rehearsal'), { workerData: script, execArgv: [], stdout: true, stderr: true });
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<Report>((resolve, reject) => {
      timer = setTimeout(() => reject(new Error('it took too long')), TIMEOUT_MS);
      worker.once('message', resolve).once('error', reject);
      worker.once('exit', () => reject(new Error('it never ended')));
    });
  } catch (error) {
    const obstacle = `it could not be tried out (${messageOf(error)})`;
    return { outcomes: script.statements.map(() => ({ obstacle, changes: [], assigned: [] })), facts: [] };
  } finally {
    clearTimeout(timer);
    await worker.terminate();
  }
}
