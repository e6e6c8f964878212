// What the application master's container and the executors' have in common.
import { SparkError } from '../core/errors.js';
import type { Settings } from '../core/settings/settings.js';
import { MiB } from '../core/units.js';
import { quoteWord } from '../core/words.js';
import type { Resource } from './rpc/messages.js';
import { hadoopUser } from './site.js';

const MIN_OVERHEAD_BYTES = 384 * MiB;

/** The names under which staged files appear in a container. */
export const STAGED = { runtime: 'sparklet.tgz', node: 'node', app: 'app.tgz' } as const;

/** A file in the staging folder. YARN refuses one whose time has changed. */
export interface StagedFile {
  name: string;
  url: string;
  sizeBytes: number;
  modifiedMs: number;
}

const ROLES = {
  executor: { name: 'An executor', memory: 'spark.executor.memory', flags: '--executor-memory or --executor-cores' },
  driver: { name: 'The driver', memory: 'spark.driver.memory', flags: '--driver-memory or --driver-cores' },
  master: { name: 'The application master', memory: 'spark.yarn.am.memory', flags: 'spark.yarn.am.memory' },
} as const;

export type Role = keyof typeof ROLES;

/** The container that a process needs, its overhead included. Throws if that is more than `maximum`. */
export function containerSize(role: Role, settings: Settings, maximum: Resource): Resource {
  const { name, memory, flags } = ROLES[role];
  const bytes = settings.get(memory);
  const overhead = settings.get(`${memory}Overhead`) ?? Math.max(bytes / 10, MIN_OVERHEAD_BYTES);
  const cores = role === 'master' ? 1 : (settings.get(`spark.${role}.cores`) ?? 1);
  const memoryMb = Math.ceil((bytes + overhead) / MiB);
  if (memoryMb <= maximum.memoryMb && cores <= maximum.cores) return { memoryMb, cores };
  throw new SparkError(
    'YARN_CONTAINER_TOO_LARGE',
    `${name} needs ${memoryMb} MiB (${Math.ceil(overhead / MiB)} of them overhead) and ${cores} cores, ` +
      `but the cluster's largest container has ${maximum.memoryMb} MiB and ${maximum.cores} cores`,
    `Lower ${flags}, or have yarn.scheduler.maximum-allocation-mb or -vcores raised.`,
  );
}

/** A NodeManager pastes the command, and each variable's value, between double quotes in a script. */
function betweenDoubleQuotes(text: string): string {
  return text.replace(/["\\$`]/g, '\\$&');
}

/**
 * Runs `dist/<entry>.js`. The container unpacks Sparklet itself, because a NodeManager that unpacks an
 * archive then sets the mode of each file in turn, with a process for each where it has no native library.
 */
export function containerCommand(entry: string, settings: Settings): string {
  const node = settings.get('spark.yarn.node.ship') ? `./${STAGED.node}` : settings.get('spark.yarn.node.path');
  const unpack = `mkdir sparklet && tar -xzf ${STAGED.runtime} -C sparklet`;
  // YARN limits virtual memory too. Left alone, malloc reserves 64 MiB a thread, and WebAssembly 10 GiB a module.
  const run = `MALLOC_ARENA_MAX=\${MALLOC_ARENA_MAX:-4} exec ${quoteWord(node)} --disable-wasm-trap-handler sparklet/dist/${entry}.js`;
  return betweenDoubleQuotes(`exec 1>'<LOG_DIR>/stdout' 2>'<LOG_DIR>/stderr'; ${unpack} && ${run}`);
}

/** Of `variables`, those that a process reads only as it starts. The rest stay out of the container's logs. */
export function containerEnvironment(
  settings: Settings,
  variables: Record<string, string> = {},
): { key: string; value: string }[] {
  const early = Object.entries(variables).filter(([name]) => /^((NODE|LD|UV|MALLOC|LC)_\w+|LANG)$/.test(name));
  const all = [...early, ['HADOOP_USER_NAME', hadoopUser(settings)]];
  return all.map(([key, value]) => ({ key, value: betweenDoubleQuotes(value) }));
}

/** What to do about a failure that YARN describes so, where it is one of the usual ones. */
export function hintFor(diagnostics: string): string | undefined {
  if (
    /virtual memory used|'VIRTUAL' memory limit/i.test(diagnostics) &&
    !/'PHYSICAL'|beyond physical/.test(diagnostics)
  ) {
    return 'Node reserves addresses that it never fills. Raise the memoryOverhead, or have yarn.nodemanager.vmem-check-enabled turned off.';
  }
  if (/'PHYSICAL' memory limit|beyond physical/.test(diagnostics)) return 'Raise the memoryOverhead, or the memory.';
  if (/exit ?code:? 12[67]\b|bad option: --disable-wasm/i.test(diagnostics)) {
    return 'The nodes need Node.js 20.19 or later. Name it in spark.yarn.node.path, or set spark.yarn.node.ship=true.';
  }
  return undefined;
}
