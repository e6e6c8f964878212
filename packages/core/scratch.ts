// A scratch folder's name says which process owns it, so that what a killed process leaves can be found and deleted.
import { existsSync, mkdirSync, readFileSync, readlinkSync } from 'node:fs';
import { lstat, readdir, rm } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { types } from 'node:util';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { crc32 } from 'node:zlib';
import { messageOf, SparkError } from './errors.js';
import { logger } from './log/logger.js';
import { splitList } from './settings/kinds.js';
import type { Settings } from './settings/settings.js';

const log = logger('scratch');

const SCRATCH_NAME = /^sparklet-[\w-]+\.([\da-f]{8}-\d+-\d+)\.[\da-z]{6}$/;

/** `SPARK_LOCAL_DIRS`, else `spark.local.dir`, else the system's temporary folder. */
export function scratchRoots(settings: Settings): string[] {
  const lists = [splitList(process.env.SPARK_LOCAL_DIRS ?? ''), settings.get('spark.local.dir'), [tmpdir()]];
  return [...new Set(lists.find((list) => list.length > 0)?.map((folder) => resolve(folder)))];
}

/** A process id means something only on one machine and in one container. */
function processSpace(): string {
  let namespace = '';
  try {
    namespace = readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has them.
  }
  const checksum = crc32(`${hostname()} ${namespace}`);
  return checksum.toString(16).padStart(8, '0');
}

/** Undefined where there is no `/proc`, or it shows another container's processes. */
function statusOf(pid: string): { state: string; startTime: string } | undefined {
  try {
    if (readlinkSync('/proc/self') !== String(process.pid)) return undefined;
    const line = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = line.slice(line.lastIndexOf(')') + 2).split(' ');
    return { state: fields[0], startTime: fields[19] };
  } catch {
    return undefined;
  }
}

/** Names this process, for `isGone`. Its start time tells it from a later one with the same id. */
export function ownerName(): string {
  return `${processSpace()}-${process.pid}-${statusOf('self')?.startTime ?? 0}`;
}

/** Undefined for a process of another machine or container, of which nothing can be known. */
export function isGone(owner: string): boolean | undefined {
  const [space, pid, startTime] = owner.split('-');
  if (space !== processSpace()) return undefined;
  const status = statusOf(pid);
  // A zombie still has its id, for ever in a container that reaps none.
  if (status && startTime !== '0') return status.state === 'Z' || status.startTime !== startTime;
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** A new name for a folder directly in a scratch root. */
export function scratchName(label: string): string {
  const unique = Math.random().toString(36).slice(2, 8).padEnd(6, '0');
  return `sparklet-${label.replace(/[^\w-]/g, '_')}.${ownerName()}.${unique}`;
}

/** Makes a private folder in each root. A root that cannot be written is left out with a warning, as in Spark. */
export function makeScratch(roots: readonly string[], label: string): string[] {
  const faults: string[] = [];
  const folders = roots.flatMap((root) => {
    const folder = join(root, scratchName(label));
    try {
      mkdirSync(root, { recursive: true });
      mkdirSync(folder, { mode: 0o700 });
      return [folder];
    } catch (error) {
      faults.push(`Cannot make a scratch folder in ${root}: ${messageOf(error)}`);
      return [];
    }
  });
  if (folders.length === 0) {
    throw new SparkError('NO_LOCAL_DIR', faults.join('; '), 'Correct SPARK_LOCAL_DIRS or spark.local.dir.');
  }
  for (const fault of faults) log.warn(fault);
  return folders;
}

/**
 * Gives the function to call before a folder is deleted for good. Task threads that start after this and still run
 * then, as when the app exits, do not make it again.
 */
export function closerOfScratch(folder: string): () => void {
  const closed = new Int32Array(new SharedArrayBuffer(4));
  setEnvironmentData(folder, closed);
  return () => {
    Atomics.store(closed, 0, 1);
    setEnvironmentData(folder, undefined as never);
  };
}

function isClosed(folder: string): boolean {
  const closed = getEnvironmentData(folder) as Int32Array | undefined;
  return closed !== undefined && Atomics.load(closed, 0) === 1;
}

/** For whoever is about to make a file. Makes folders again that were deleted from outside, as by a cleaner of temporary files. */
export function restoreScratch(folders: readonly string[]): void {
  for (const folder of folders) {
    if (existsSync(folder)) continue;
    // With no live owner, nobody would delete it.
    const owner = SCRATCH_NAME.exec(basename(folder))?.[1];
    if (!owner || isGone(owner) || isClosed(folder)) throw scratchGone(folder);
    try {
      mkdirSync(folder, { mode: 0o700 });
      log.warn(`The scratch folder ${folder} was deleted, and is made again`);
    } catch (cause) {
      // Another thread may have been quicker.
      if (!existsSync(folder)) throw scratchGone(folder, cause);
    }
  }
}

/** `error`, or a clearer one if it is about a file in one of `folders` that is gone. */
export function explainScratch(folders: readonly string[], error: unknown): unknown {
  if (!types.isNativeError(error)) return error;
  const { code, path } = error as NodeJS.ErrnoException;
  if (code !== 'ENOENT' || typeof path !== 'string') return error;
  const gone = folders.find((folder) => path.startsWith(folder) && !existsSync(folder));
  return gone === undefined ? error : scratchGone(gone, error);
}

function scratchGone(folder: string, cause?: unknown): SparkError {
  return new SparkError(
    'NO_LOCAL_DIR',
    `The scratch folder ${folder} was deleted while the app ran`,
    'Set SPARK_LOCAL_DIRS or spark.local.dir to a folder that nothing else cleans.',
    { cause },
  );
}

/** Never rejects. */
export async function removeFolders(folders: readonly string[]): Promise<void> {
  for (const folder of folders) {
    await rm(folder, { recursive: true, force: true, maxRetries: 3 }).catch((error) => {
      log.warn(`Cannot delete ${folder}: ${messageOf(error)}`);
    });
  }
}

/** Deletes this user's scratch folders whose process has died. Never rejects. */
export async function sweepScratch(roots: readonly string[]): Promise<void> {
  for (const root of roots) {
    for (const name of await readdir(root).catch(() => [])) {
      const owner = SCRATCH_NAME.exec(name)?.[1];
      if (!owner || !isGone(owner)) continue;
      const folder = join(root, name);
      const stats = await lstat(folder).catch(() => undefined);
      if (!stats?.isDirectory() || stats.uid !== (process.getuid?.() ?? stats.uid)) continue;
      log.info(`Deleting ${folder}, which a dead process left behind`);
      await removeFolders([folder]);
    }
  }
}
