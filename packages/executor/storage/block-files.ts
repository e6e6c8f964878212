import { createReadStream } from 'node:fs';
import { open, readdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { messageOf } from '../../core/errors.js';
import { logger } from '../../core/log/logger.js';
import { restoreScratch } from '../../core/scratch.js';
import { KiB, MiB } from '../../core/units.js';
import { slices } from '../host/bytes.js';
import type { BlockId } from '../task/host.js';
import type { BlockContent } from '../thread/protocol.js';

const log = logger('executor.storage');

const BLOCK_CHUNK_BYTES = MiB;

/** Below this size a block is not worth a memory mapping of its own. */
const MIN_MAPPED_BYTES = 256 * KiB;

/**
 * Shared memory for a block. V8 maps a growable buffer straight from the system, and so gives it back when it is
 * evicted. A plain one stays in malloc's pools, which neither the JavaScript heap nor another thread can use.
 */
export function blockMemory(sizeBytes: number): Uint8Array {
  const options = sizeBytes < MIN_MAPPED_BYTES ? undefined : { maxByteLength: sizeBytes };
  return new Uint8Array(Reflect.construct(SharedArrayBuffer, [sizeBytes, options]), 0, sizeBytes);
}

export function blockName({ rddId, partition }: BlockId): string {
  return `rdd_${rddId}_${partition}`;
}

export function sizeOf(content: BlockContent): number {
  return 'bytes' in content ? content.bytes.length : content.sizeBytes;
}

export function chunksOf(content: BlockContent): Iterable<Uint8Array> | AsyncIterable<Uint8Array> {
  if ('bytes' in content) return slices(content.bytes, BLOCK_CHUNK_BYTES);
  return createReadStream(content.file, { highWaterMark: BLOCK_CHUNK_BYTES });
}

/** Names block files, in each scratch folder in turn. Executors of one worker share the folders. */
export class BlockFiles {
  private made = 0;

  /** `owner` is unique in the app: the executor's id, and after a dot anything more. */
  constructor(
    private readonly localDirs: readonly string[],
    private readonly owner: string,
  ) {}

  newPath(block: BlockId, folder = this.localDirs[this.made % this.localDirs.length]): string {
    return join(folder, `${blockName(block)}.${this.owner}.${this.made++}`);
  }

  /** Leaves no file behind if it fails. */
  async write(
    block: BlockId,
    chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  ): Promise<{ file: string; sizeBytes: number }> {
    const file = this.newPath(block);
    restoreScratch([dirname(file)]);
    const handle = await open(file, 'wx', 0o600);
    let sizeBytes = 0;
    try {
      for await (const chunk of chunks) {
        await handle.writeFile(chunk);
        sizeBytes += chunk.length;
      }
      await handle.close();
    } catch (error) {
      await handle.close();
      await removeFile(file);
      throw error;
    }
    return { file, sizeBytes };
  }
}

/** Never rejects. */
export async function removeFilesNamed(folders: readonly string[], matches: (name: string) => boolean): Promise<void> {
  for (const folder of folders) {
    const names = await readdir(folder).catch(() => []);
    await Promise.all(names.filter(matches).map((name) => removeFile(join(folder, name))));
  }
}

/** The executor that made a block file. Undefined for any other file. */
export function makerOf(fileName: string): string | undefined {
  return /^rdd_\d+_\d+\.([^.]+)\./.exec(fileName)?.[1];
}

/** Never rejects: what is left goes with the app's folder. */
export function removeFile(file: string): Promise<void> {
  return rm(file, { force: true }).catch((error) => log.warn(`Could not delete ${file}: ${messageOf(error)}`));
}
