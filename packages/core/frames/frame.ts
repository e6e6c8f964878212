import { crc32 } from 'node:zlib';
import { ByteReader, type ByteWriter, corrupt } from './bytes.js';
import type { Column } from './column.js';
import { readColumn, readValues } from './column-reader.js';
import { Tag } from './column-tags.js';
import { writeColumn } from './column-writer.js';

/**
 * A frame is a batch of records: four 32-bit words (the payload's size, the record count, the payload's
 * CRC-32, and a check of those three), then the payload, which is one column.
 */
export const HEADER_BYTES = 16;

export interface PairBatch<K = unknown, V = unknown> {
  keys: readonly K[];
  values: readonly V[];
}

export interface PairColumns {
  keys: Column;
  values: Column;
}

/** Appends a frame and returns its checksum. A `padded` one leaves the frame after it as well aligned as itself. */
export function writeFrame(out: ByteWriter, records: readonly unknown[], padded = false): number {
  out.origin = out.claim(HEADER_BYTES);
  writeColumn(out, records);
  if (padded) out.zeros(out.paddingAfter(0));
  return seal(out, records.length);
}

/** The same as a frame of `[key, value]` records, without building them. */
export function writePairFrame(out: ByteWriter, { keys, values }: PairBatch): number {
  out.origin = out.claim(HEADER_BYTES);
  out.uint8(Tag.tuples);
  out.uint8(2);
  writeColumn(out, keys);
  writeColumn(out, values);
  return seal(out, keys.length);
}

function seal({ bytes, view, length, origin: start }: ByteWriter, count: number): number {
  const size = length - start - HEADER_BYTES;
  const checksum = crc32(bytes.subarray(start + HEADER_BYTES, length));
  view.setUint32(start, size, true);
  view.setUint32(start + 4, count, true);
  view.setUint32(start + 8, checksum, true);
  view.setUint32(start + 12, headerCheck(size, count, checksum), true);
  return checksum;
}

/** Odd multipliers, so that a change to any one word changes the sum. */
function headerCheck(size: number, count: number, checksum: number): number {
  return (
    (Math.imul(size, 0x9e3779b1) + Math.imul(count, 0x85ebca6b) + Math.imul(checksum, 0xc2b2ae35) + 0x53504b31) >>> 0
  );
}

function word(bytes: Uint8Array, at: number): number {
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
}

/** The size of the whole frame whose header lies at `offset`. */
export function frameSize(bytes: Uint8Array, offset: number): number {
  const size = word(bytes, offset);
  if (word(bytes, offset + 12) !== headerCheck(size, word(bytes, offset + 4), word(bytes, offset + 8))) {
    throw corrupt("a frame's header fails its check");
  }
  return HEADER_BYTES + size;
}

export function frameRecords(frame: Uint8Array): number {
  return word(frame, 4);
}

export function checkFrame(frame: Uint8Array): void {
  if (crc32(frame.subarray(HEADER_BYTES)) !== word(frame, 8)) throw corrupt('a frame fails its checksum');
}

function openFrame(frame: Uint8Array): ByteReader {
  checkFrame(frame);
  return new ByteReader(frame.subarray(HEADER_BYTES));
}

/** The records' typed arrays are views of `frame`. It skips the checksum, which would cost as much as a pass over them. */
export function readFrameInPlace(frame: Uint8Array): unknown[] {
  return readValues(new ByteReader(frame.subarray(HEADER_BYTES), true), frameRecords(frame));
}

export function readFrame(frame: Uint8Array): unknown[] {
  return readValues(openFrame(frame), frameRecords(frame));
}

/** Undefined unless the frame is stored as two columns, as all are that `writePairFrame` wrote. */
export function readPairFrame(frame: Uint8Array): PairColumns | undefined {
  const input = openFrame(frame);
  if (input.uint8() !== Tag.tuples || input.uint8() !== 2) return undefined;
  const count = frameRecords(frame);
  return { keys: readColumn(input, count), values: readColumn(input, count) };
}
