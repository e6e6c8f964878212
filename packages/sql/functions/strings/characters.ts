// Spark counts code points, and JavaScript counts UTF-16 units.
import type { Expr } from '../../plan/tree.js';
import { BINARY, type DataType, STRING } from '../../types/data-type.js';

const SURROGATE = /[\ud800-\udfff]/;

export const TEXT_OR_BYTES = [STRING, BINARY];

export function lengthOf(value: string | Uint8Array): number {
  return typeof value === 'string' && SURROGATE.test(value) ? [...value].length : value.length;
}

export function sliceOf<T extends string | Uint8Array>(value: T, start: number, end?: number): T {
  const isWide = typeof value === 'string' && SURROGATE.test(value);
  return (isWide ? [...value].slice(start, end).join('') : value.slice(start, end)) as T;
}

/** `position` is from 1, or from the end if it is negative. */
export function substringOf<T extends string | Uint8Array>(value: T, position: number, length: number): T {
  const start = position > 0 ? position - 1 : position < 0 ? lengthOf(value) + position : 0;
  return sliceOf(value, Math.max(start, 0), Math.max(start + length, 0));
}

export function joined(parts: readonly (string | Uint8Array)[]): string | Uint8Array {
  return parts.every((part) => typeof part === 'string') ? parts.join('') : Buffer.concat(parts as Uint8Array[]);
}

export function bytesOf(value: string | Uint8Array): Buffer {
  return typeof value === 'string' ? Buffer.from(value) : Buffer.from(value.buffer, value.byteOffset, value.length);
}

/** Binary if all are, and otherwise string. */
export function textOrBytes(args: readonly Expr[]): DataType {
  return args.length > 0 && args.every(({ type }) => type.kind === 'binary') ? BINARY : STRING;
}

export function isAsciiSql(text: string): string {
  return `strlen(${text}) = length(${text})`;
}
