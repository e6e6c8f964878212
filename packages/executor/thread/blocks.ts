import { closeSync, copyFileSync, fstatSync, openSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { threadId } from 'node:worker_threads';
import { messageOf } from '../../core/errors.js';
import { checkFrame } from '../../core/frames/frame.js';
import { splitFrames } from '../../core/frames/splitter.js';
import { logger } from '../../core/log/logger.js';
import type { StorageSpec } from '../../core/plan/bundle.js';
import { restoreScratch } from '../../core/scratch.js';
import { KiB } from '../../core/units.js';
import { joinInto, sharedBytes, slices, totalLength } from '../host/bytes.js';
import type { Args, Result } from '../host/link.js';
import { BlockFiles, blockMemory, blockName } from '../storage/block-files.js';
import type { BlockData, BlockId } from '../task/host.js';
import { readChunks } from '../task/scratch.js';
import type { Mailbox } from './mailbox.js';
import type { BlockContent, HostCalls, ThreadSetup } from './protocol.js';

const log = logger('executor.storage');

const READ_BYTES = 256 * KiB;

export type BlockingCall = <M extends keyof HostCalls>(method: M, ...args: Args<HostCalls[M]>) => Result<HostCalls[M]>;

interface Objects {
  block: BlockId;
  level: StorageSpec;
  sizeBytes: number;
}

/** A task thread's side of the block store. The copying and writing happen here, to keep the main thread free. */
export class ThreadBlocks {
  private readonly files: BlockFiles;
  /** Objects that the running task made, which nobody hears of unless it succeeds. */
  private readonly newObjects = new Map<string, Objects>();
  /** Objects of earlier tasks. Those that the running task evicts stay listed until it ends. */
  private readonly settledObjects = new Map<string, Objects>();
  private readonly evicted = new Set<string>();
  private readonly openFiles: number[] = [];
  private mustCommit = false;

  constructor(
    private readonly setup: ThreadSetup,
    private readonly mailbox: Mailbox,
    private readonly call: BlockingCall,
  ) {
    this.files = new BlockFiles(setup.localDirs, `${setup.executorId}.t${threadId}`);
  }

  read(block: BlockId, onlyCopy: boolean, inPlace: boolean): Iterable<Uint8Array> | undefined {
    for (let tries = 0; tries < 2; tries++) {
      const content = this.call('openBlock', block, onlyCopy);
      if (!content) return undefined;
      if ('bytes' in content) {
        if (!inPlace || !(content.bytes.buffer instanceof SharedArrayBuffer)) return readMemory(content.bytes);
        if (!content.madeHere) for (const frame of splitFrames([content.bytes])) checkFrame(frame);
        return [content.bytes];
      }
      try {
        return this.readFile(content.file, content.sizeBytes);
      } catch (error) {
        log.warn(`Dropping ${blockName(block)}, whose file cannot be read: ${messageOf(error)}`);
        this.mailbox.tell('blockUnreadable', block);
      }
    }
    return undefined;
  }

  put(block: BlockId, level: StorageSpec, data: BlockData): void {
    let content: BlockContent | undefined;
    try {
      content = this.place(block, level, data);
    } finally {
      if ('file' in data) rmSync(data.file, { force: true });
    }
    if (!content) return;
    const pending = !this.settledObjects.has(blockName(block));
    this.mustCommit ||= pending;
    this.mailbox.tell('putBlock', block, level, content, pending);
  }

  replicate(block: BlockId, level: StorageSpec, data: BlockData): void {
    if (level.replication < 2 || this.setup.address === '') return;
    const file = this.tryWrite(block, data);
    if (!file) return;
    this.mustCommit = true;
    this.mailbox.tell('stageReplicas', block, level, file);
  }

  reportObjects(block: BlockId, level: StorageSpec, sizeBytes: number | undefined): void {
    const name = blockName(block);
    if (sizeBytes !== undefined) {
      this.newObjects.set(name, { block, level, sizeBytes });
    } else {
      this.newObjects.delete(name);
      if (this.settledObjects.has(name)) this.evicted.add(name);
    }
  }

  isSettled(block: BlockId): boolean {
    return this.settledObjects.has(blockName(block));
  }

  /** Makes the running task's blocks visible. */
  commit(): void {
    if (this.mustCommit) this.call('commitBlocks');
    this.flushEvictions();
    for (const [name, objects] of this.newObjects) {
      this.settledObjects.set(name, objects);
      this.mailbox.tell('reportObjects', objects.block, objects.level, objects.sizeBytes);
    }
    this.newObjects.clear();
  }

  /** Gives the object blocks that were not committed, for the caller to drop. */
  endTask(): BlockId[] {
    for (const descriptor of this.openFiles.splice(0)) closeSync(descriptor);
    this.mustCommit = false;
    this.flushEvictions();
    const uncommitted = [...this.newObjects.values()].map(({ block }) => block);
    this.newObjects.clear();
    return uncommitted;
  }

  forgetRdd(rddId: number): void {
    for (const [name, { block }] of this.settledObjects) if (block.rddId === rddId) this.evicted.add(name);
    this.flushEvictions();
  }

  private flushEvictions(): void {
    for (const name of this.evicted) {
      const { block, level } = this.settledObjects.get(name) as Objects;
      this.settledObjects.delete(name);
      this.mailbox.tell('reportObjects', block, level, undefined);
    }
    this.evicted.clear();
  }

  /** Opened at once, so that a lost file is a miss and not a failed task. */
  private readFile(file: string, sizeBytes: number): Iterable<Uint8Array> {
    const { openFiles } = this;
    const descriptor = openSync(file, 'r');
    openFiles.push(descriptor);
    if (fstatSync(descriptor).size !== sizeBytes) throw new Error('its size has changed');
    return (function* () {
      try {
        yield* readChunks(descriptor, sizeBytes);
      } finally {
        const position = openFiles.indexOf(descriptor);
        if (position >= 0) closeSync(openFiles.splice(position, 1)[0]);
      }
    })();
  }

  private place(block: BlockId, level: StorageSpec, data: BlockData): BlockContent | undefined {
    const sizeBytes = 'file' in data ? statSync(data.file).size : totalLength(data.chunks);
    const forWorker = level.useOffHeap && this.setup.hasWorker;
    // At a deserialized level, frames are what the objects became when there was no room for them.
    if (level.useMemory && !level.deserialized && !forWorker && this.call('reserveBlock', block, sizeBytes)) {
      if ('file' in data) return { bytes: readShared(data.file, sizeBytes) };
      // Loops over a growable buffer are slower.
      return { bytes: joinInto((level.inPlace ? sharedBytes : blockMemory)(sizeBytes), data.chunks), madeHere: true };
    }
    if (!level.useDisk) return undefined;
    const file = 'file' in data ? this.adopt(block, data.file) : this.tryWrite(block, data);
    return file === undefined ? undefined : { file, sizeBytes };
  }

  /** Under its task's name, the file would be deleted if that task's thread died. */
  private adopt(block: BlockId, scratchFile: string): string {
    const file = this.files.newPath(block, dirname(scratchFile));
    renameSync(scratchFile, file);
    return file;
  }

  /** A block that cannot be written is only not cached. */
  private tryWrite(block: BlockId, data: BlockData): string | undefined {
    const file = this.files.newPath(block);
    try {
      restoreScratch([dirname(file)]);
      if ('file' in data) copyFileSync(data.file, file);
      else writeChunks(file, data.chunks);
      return file;
    } catch (error) {
      rmSync(file, { force: true });
      log.warn(`Could not write ${blockName(block)} to disk: ${messageOf(error)}`);
      return undefined;
    }
  }
}

/** Chunks that are each valid until the next. Decoders that met a growable buffer would be slower ever after. */
function* readMemory(bytes: Uint8Array): Iterable<Uint8Array> {
  const buffer = Buffer.allocUnsafe(Math.min(bytes.length, READ_BYTES));
  for (const slice of slices(bytes, READ_BYTES)) {
    buffer.set(slice);
    yield buffer.subarray(0, slice.length);
  }
}

function writeChunks(file: string, chunks: readonly Uint8Array[]): void {
  const descriptor = openSync(file, 'wx', 0o600);
  try {
    for (const chunk of chunks) writeFileSync(descriptor, chunk);
  } finally {
    closeSync(descriptor);
  }
}

function readShared(file: string, sizeBytes: number): Uint8Array {
  const bytes = blockMemory(sizeBytes);
  const descriptor = openSync(file, 'r');
  try {
    let offset = 0;
    for (const chunk of readChunks(descriptor, sizeBytes)) {
      bytes.set(chunk, offset);
      offset += chunk.length;
    }
  } finally {
    closeSync(descriptor);
  }
  return bytes;
}
