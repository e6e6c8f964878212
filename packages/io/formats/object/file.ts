// An object file is MAGIC and a version byte, then frames, then an index, then a footer. The index has the
// offset and the record count of each block of frames, as doubles. The footer has the index's offset, a CRC-32
// of the index and that offset, and MAGIC again. Numbers are little-endian.
import { crc32 } from 'node:zlib';
import { messageOf, SparkError } from '../../../core/errors.js';
import { FrameDecoder, FrameEncoder } from '../../../core/frames/frames.js';
import { KiB } from '../../../core/units.js';
import { corruptFile, wrongFormat } from '../../errors.js';
import { type Flow, type Step, through } from '../../flow.js';
import { readAll } from '../../fs/file-system.js';
import type { SplitInput } from '../../input/split-input.js';

const MAGIC = Buffer.from('\x89SPKOBJ', 'latin1');
/** Version 2 added the column of typed arrays. */
const VERSION = 2;
const HEADER_BYTES = MAGIC.length + 1;
const FOOTER_BYTES = 12 + MAGIC.length;
const ENTRY_BYTES = 16;
const BLOCK_BYTES = 256 * KiB;

export class ObjectFileWriter implements Step<readonly unknown[], Uint8Array> {
  private readonly frames = new FrameEncoder();
  private readonly blocks: { offset: number; records: number }[] = [];
  private offset = 0;

  push(batch: readonly unknown[]): Uint8Array[] {
    const header = this.header();
    if (batch.length === 0) return header;
    const last = this.blocks.at(-1);
    if (last && this.offset - last.offset < BLOCK_BYTES) last.records += batch.length;
    else this.blocks.push({ offset: this.offset, records: batch.length });
    const frames = this.frames.encode(batch);
    for (const frame of frames) this.offset += frame.length;
    return header.concat(frames);
  }

  end(): Uint8Array[] {
    const header = this.header();
    const tail = Buffer.alloc(this.blocks.length * ENTRY_BYTES + FOOTER_BYTES);
    let at = 0;
    for (const { offset, records } of this.blocks) at = tail.writeDoubleLE(records, tail.writeDoubleLE(offset, at));
    at = tail.writeDoubleLE(this.offset, at);
    MAGIC.copy(tail, tail.writeUInt32LE(crc32(tail.subarray(0, at)), at));
    return [...header, tail];
  }

  private header(): Uint8Array[] {
    if (this.offset > 0) return [];
    this.offset = HEADER_BYTES;
    return [Buffer.from([...MAGIC, VERSION])];
  }
}

async function checkHeader(input: SplitInput): Promise<void> {
  const header = await readAll(input.read(0, HEADER_BYTES));
  if (!MAGIC.subarray(0, header.length).equals(header.subarray(0, MAGIC.length))) {
    const hint = "Read only what saveAsObjectFile wrote. Spark's object files hold Java objects, and cannot be read.";
    throw wrongFormat(input.path, 'is not a Sparklet object file', hint);
  }
  if (header.length === HEADER_BYTES && !(header[MAGIC.length] >= 1 && header[MAGIC.length] <= VERSION)) {
    const problem = `is an object file of version ${header[MAGIC.length]}, and this Sparklet reads versions 1 to ${VERSION}`;
    throw wrongFormat(input.path, problem, 'Upgrade Sparklet.');
  }
}

/** The blocks that start in the split. */
async function ownedBlocks(input: SplitInput): Promise<{ start: number; end: number; records: number }> {
  const { path, start, end, sizeBytes } = input.split;
  const footerStart = sizeBytes - FOOTER_BYTES;
  const footer = footerStart < HEADER_BYTES ? undefined : await readAll(input.read(footerStart, sizeBytes));
  if (!footer?.subarray(12).equals(MAGIC)) throw corruptFile(path, 'its end is missing');
  const indexStart = footer.readDoubleLE(0);
  const count = (footerStart - indexStart) / ENTRY_BYTES;
  const plausible = Number.isInteger(count) && count >= 0 && count <= sizeBytes / BLOCK_BYTES + 1;
  const index = plausible ? await readAll(input.read(indexStart, footerStart + 8)) : undefined;
  if (!index || crc32(index) !== footer.readUInt32LE(8)) throw corruptFile(path, 'its index fails its checksum');

  const owned = { start: indexStart, end: indexStart, records: 0 };
  for (let at = 0; at < count * ENTRY_BYTES; at += ENTRY_BYTES) {
    const offset = index.readDoubleLE(at);
    if (offset >= start) owned.start = Math.min(owned.start, offset);
    if (offset >= end) owned.end = Math.min(owned.end, offset);
    else if (offset >= start) owned.records += index.readDoubleLE(at + 8);
  }
  return owned;
}

export async function readObjectFile(input: SplitInput): Promise<Flow<unknown[]>> {
  await checkHeader(input);
  const owned = await ownedBlocks(input);
  const decoder = new FrameDecoder();
  let records = 0;
  const explained = (error: unknown): unknown =>
    error instanceof SparkError && !error.code.startsWith('CORRUPT')
      ? error
      : corruptFile(input.path, `after record ${records} from byte ${owned.start}: ${messageOf(error)}`, error);
  return through(input.read(owned.start, owned.end), {
    *push(chunk) {
      try {
        for (const batch of decoder.push(chunk)) {
          records += batch.length;
          yield batch;
        }
      } catch (error) {
        throw explained(error);
      }
    },
    end() {
      try {
        decoder.end();
      } catch (error) {
        throw explained(error);
      }
      if (records !== owned.records) throw corruptFile(input.path, `${records} records stand for ${owned.records}`);
      return [];
    },
  });
}
