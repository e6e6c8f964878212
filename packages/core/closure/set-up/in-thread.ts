import { unpack } from '../../codec/pack.js';
import { messageOf, SparkError } from '../../errors.js';
import { fetchResource } from '../../resources.js';
import { carryOut, type Step } from './steps.js';

/** The job property that numbers the list of steps which the job's tasks need. */
export const SET_UP_PROPERTY = 'spark.setUp.version';

export function setUpResource(version: string): string {
  return `set-up/${version}`;
}

interface Host {
  warn(message: string): void;
  killReason(): string | undefined;
}

let reached = 0;
let done = new Set<number>();

async function catchUp(version: string, host: Host): Promise<void> {
  const steps = unpack(fetchResource(setUpResource(version))) as Step[];
  for (const step of steps.filter(({ id }) => !done.has(id))) {
    try {
      await carryOut(step);
    } catch (cause) {
      const message = `${step.what} failed in a task thread: ${messageOf(cause)}`;
      const hint = "The cause is its error. The thread's next task calls it again.";
      if (step.kind === 'call' || host.killReason() !== undefined)
        throw new SparkError('SET_UP_FAILED', message, hint, { cause });
      // The app has not asked for the others, and its tasks may not need them.
      host.warn(`${message}. If the tasks need it, do it in sc.onTaskThreadStart.`);
    }
    done.add(step.id);
  }
  done = new Set(steps.map(({ id }) => id));
  reached = Number(version);
}

/** Brings this task thread up to a job's set-up. It never goes back to an earlier one. */
export function setUpThread(properties: Readonly<Record<string, string>>, host: Host): Promise<void> | undefined {
  const version = properties[SET_UP_PROPERTY];
  return version !== undefined && Number(version) > reached ? catchUp(version, host) : undefined;
}
