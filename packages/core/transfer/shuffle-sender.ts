import { closeSync, openSync } from 'node:fs';
import { messageOf, SparkError } from '../errors.js';
import { failCall, send } from '../rpc/calls.js';
import type { BlockTransferHandlers } from '../rpc/generated/sparklet/BlockTransfer.js';
import type { FetchShuffleRequest__Output as Request } from '../rpc/generated/sparklet/FetchShuffleRequest.js';
import { CHUNK_BYTES } from '../rpc/service.js';
import { readShuffleRange, shuffleFilePath } from '../shuffle/shuffle-file.js';

type Call = Parameters<BlockTransferHandlers['FetchShuffle']>[0];

// Reads are synchronous: a small block takes several calls, each cheaper than a trip through the thread pool, and
// only one file is ever open however many fetches wait. This limit keeps a slow disk from starving the rest.
const MAX_READING_MS = 20;

const MAX_SPARE_BUFFERS = 4;
/** Touching fresh pages costs more than filling them. */
const spareBuffers: Buffer[] = [];

function giveBack(buffer: Buffer): void {
  if (spareBuffers.length < MAX_SPARE_BUFFERS) spareBuffers.push(buffer);
}

/** Answers one fetch, never sending more than the caller has given credit for. */
export function sendShuffleBlocks(call: Call, localDirs: readonly string[]): void {
  let creditBytes = 0;
  let callerGone = false;
  let wake = (): void => undefined;
  const giveUp = (): void => {
    callerGone = true;
    wake();
  };
  call.on('cancelled', giveUp).on('end', giveUp);
  call.on('data', (request: Request) => {
    creditBytes += request.creditBytes;
    wake();
  });

  const run = async (request: Request): Promise<void> => {
    const reader = new BlockReader(localDirs, request);
    while (!reader.done) {
      while (creditBytes === 0 && !callerGone) await new Promise<void>((resolve) => (wake = resolve));
      if (creditBytes === 0) throw new SparkError('BAD_REQUEST', 'The fetch ended without credit', 'Send credit.');
      const buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(CHUNK_BYTES);
      const message = reader.next(buffer.subarray(0, creditBytes));
      creditBytes -= message.data.length;
      // A small message is copied, so that it does not keep a whole buffer while it waits for a slow caller.
      const borrows = message.data.length >= CHUNK_BYTES / 4;
      if (!borrows) {
        message.data = Buffer.from(message.data);
        giveBack(buffer);
      }
      if (!(await send(call, message))) return;
      if (borrows) giveBack(buffer);
    }
    call.end();
  };
  call.once('data', (request: Request) => run(request).catch((error) => failCall(call, error)));
}

class BlockReader {
  #position = 0;
  #offset: number;

  constructor(
    private readonly localDirs: readonly string[],
    private readonly request: Request,
  ) {
    this.#offset = request.skipBytes;
  }

  get done(): boolean {
    return this.#position === this.request.mapTaskIds.length;
  }

  next(into: Buffer): { data: Buffer; lengths: number[]; continues: boolean } {
    const deadline = performance.now() + MAX_READING_MS;
    const lengths: number[] = [];
    let filled = 0;
    do {
      try {
        lengths.push(this.#read(into.subarray(filled)));
      } catch (error) {
        // The blocks before it go out first. The next call meets the same error.
        if (lengths.length > 0) break;
        throw this.#explain(error);
      }
      filled += lengths[lengths.length - 1];
    } while (!this.done && filled < into.length && performance.now() < deadline);
    return { data: into.subarray(0, filled), lengths, continues: this.#offset > 0 };
  }

  #read(into: Buffer): number {
    const { shuffleId, reducePartition, mapTaskIds } = this.request;
    const file = openSync(shuffleFilePath(this.localDirs, shuffleId, mapTaskIds[this.#position]), 'r');
    try {
      const { readBytes, blockBytes } = readShuffleRange(file, reducePartition, this.#offset, into);
      this.#offset += readBytes;
      if (this.#offset >= blockBytes) {
        this.#offset = 0;
        this.#position++;
      }
      return readBytes;
    } finally {
      closeSync(file);
    }
  }

  #explain(error: unknown): SparkError {
    const { shuffleId, mapTaskIds } = this.request;
    const output = `The output of map task ${mapTaskIds[this.#position]} of shuffle ${shuffleId}`;
    const hint = 'It must be computed again.';
    return (error as NodeJS.ErrnoException).code === 'ENOENT'
      ? new SparkError('BLOCK_NOT_FOUND', `${output} is missing`, hint)
      : new SparkError('BLOCK_UNREADABLE', `${output} cannot be read: ${messageOf(error)}`, hint);
  }
}
