import { ByteWriter } from './bytes.js';
import { readFrame, writeFrame } from './frame.js';
import { FrameSplitter, splitFrames } from './splitter.js';

const TARGET_FRAME_BYTES = 128 * 1024;
const MAX_FRAME_RECORDS = 4096;
const FIRST_FRAME_RECORDS = 16;

/** How many records make a frame of about the target size, going by the last frame. */
export function recordsPerFrame(lastRecords: number, lastBytes: number): number {
  const fitting = Math.floor((TARGET_FRAME_BYTES * lastRecords) / lastBytes);
  return Math.max(1, Math.min(fitting, MAX_FRAME_RECORDS));
}

/** Encodes a stream of batches into frames of a bounded size. */
export class FrameEncoder {
  private readonly scratch = new ByteWriter(256);
  private frameRecords = FIRST_FRAME_RECORDS;

  /** `padded` frames keep their typed arrays aligned when they are laid end to end. */
  constructor(private readonly padded = false) {}

  /** Each frame has an `ArrayBuffer` of its own. */
  encode(records: readonly unknown[]): Uint8Array[] {
    const frames: Uint8Array[] = [];
    for (let start = 0; start < records.length; ) {
      const batch = records.slice(start, start + this.frameRecords);
      this.scratch.length = 0;
      writeFrame(this.scratch, batch, this.padded);
      frames.push(new Uint8Array(this.scratch.bytes.subarray(0, this.scratch.length)));
      this.frameRecords = recordsPerFrame(batch.length, this.scratch.length);
      start += batch.length;
    }
    return frames;
  }
}

export function encodeFrames(records: readonly unknown[]): Uint8Array[] {
  return new FrameEncoder().encode(records);
}

/** The batches in frames that are cut anywhere. Damage and a cut-off frame throw. */
export function* decodeFrames(chunks: Iterable<Uint8Array>): Generator<unknown[]> {
  for (const frame of splitFrames(chunks)) yield readFrame(frame);
}

/** `decodeFrames` for bytes that arrive asynchronously. */
export class FrameDecoder {
  private readonly splitter = new FrameSplitter();

  *push(chunk: Uint8Array): Generator<unknown[]> {
    for (const frame of this.splitter.push(chunk)) yield readFrame(frame);
  }

  end(): void {
    this.splitter.end();
  }
}
