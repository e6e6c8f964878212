import { closeSync, openSync, readSync, rmSync, writevSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { SparkError } from '../../core/errors.js';
import { corrupt } from '../../core/frames/bytes.js';
import { restoreScratch } from '../../core/scratch.js';
import type { RunningTask } from './current.js';

const READ_BYTES = 256 * 1024;

let filesMade = 0;

/** A file in the app's scratch space. It is removed when its task ends, unless it is kept. */
export class ScratchFile {
  size = 0;
  private descriptor: number | undefined;
  private owned = true;

  constructor(
    private readonly task: RunningTask,
    readonly path: string = newPath(task),
  ) {
    restoreScratch([dirname(path)]);
    this.descriptor = this.explained(() => openSync(path, 'w', 0o600));
    task.onRelease(() => this.remove());
  }

  append(chunks: readonly Uint8Array[]): void {
    const startMs = performance.now();
    let pending = chunks.filter((chunk) => chunk.length > 0);
    while (pending.length > 0) {
      let written = this.explained(() => writevSync(this.descriptor as number, pending));
      this.size += written;
      // A nearly full disk takes a part, and reports the error only at the next write.
      let whole = 0;
      while (whole < pending.length && written >= pending[whole].length) written -= pending[whole++].length;
      pending = pending.slice(whole);
      if (written > 0) pending[0] = pending[0].subarray(written);
    }
    this.task.metrics.writeMs += performance.now() - startMs;
  }

  close(): void {
    const descriptor = this.descriptor;
    this.descriptor = undefined;
    if (descriptor !== undefined) this.explained(() => closeSync(descriptor));
  }

  /** Closes the file and leaves it to another owner. */
  keep(): void {
    this.close();
    this.owned = false;
  }

  /** The content, in chunks that are each valid until the next. */
  *read(): Generator<Uint8Array> {
    const descriptor = openSync(this.path, 'r');
    try {
      yield* readChunks(descriptor, this.size);
    } finally {
      closeSync(descriptor);
    }
  }

  remove(): void {
    if (!this.owned) return;
    this.owned = false;
    try {
      this.close();
    } finally {
      rmSync(this.path, { force: true });
    }
  }

  private explained<T>(operation: () => T): T {
    try {
      return operation();
    } catch (cause) {
      const { code } = cause as NodeJS.ErrnoException;
      if (code !== 'ENOSPC' && code !== 'EDQUOT' && code !== 'EFBIG') throw cause;
      throw new SparkError(
        'DISK_FULL',
        `No space is left for shuffle files and spills in ${dirname(this.path)}`,
        'Free some space, or list more or larger disks in SPARK_LOCAL_DIRS or spark.local.dir.',
        { cause },
      );
    }
  }
}

/** A buffer for reading a file of `size` bytes a chunk at a time. */
export function readBuffer(size: number): Buffer {
  return Buffer.allocUnsafe(Math.min(size, READ_BYTES));
}

export function* readChunks(descriptor: number, size: number): Generator<Uint8Array> {
  const buffer = readBuffer(size);
  for (let offset = 0; offset < size; ) {
    const count = readSync(descriptor, buffer, 0, Math.min(buffer.length, size - offset), offset);
    if (count === 0) throw corrupt('a scratch file is cut short');
    offset += count;
    yield buffer.subarray(0, count);
  }
}

function newPath({ host, spec }: RunningTask): string {
  const number = filesMade++;
  return join(host.localDirs[number % host.localDirs.length], `temp_${spec.taskId}_${number}`);
}
