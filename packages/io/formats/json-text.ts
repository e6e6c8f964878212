import { unwritableRecord } from '../errors.js';

const MAX_DEPTH = 1000;

/** Whether `JSON.stringify` would keep all of it. */
function isPlain(value: unknown, depth: number): boolean {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null || value === undefined) return true;
  if (typeof value === 'number') return Number.isFinite(value);
  if (typeof value !== 'object' || depth > 32) return false;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) if (!isPlain(value[i], depth + 1)) return false;
    return true;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype) return false;
  for (const key in value) if (!isPlain((value as Record<string, unknown>)[key], depth + 1)) return false;
  return true;
}

function refuse(problem: string): never {
  throw unwritableRecord('JSON', problem, 'Map it to plain data first, or use saveAsObjectFile.');
}

/** What an error says is not enumerable. Its stack is left out: it holds the paths of a machine. */
function errorFields(error: Error): object {
  const { name, message, cause, errors } = error as AggregateError;
  return { name, message, ...(error as object), cause, errors };
}

function write(value: unknown, depth: number): string {
  if (depth > MAX_DEPTH) refuse('it refers to itself, or is nested too deeply');
  if (value === undefined || value === null) return 'null';
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return `"${value}"`;
  if (typeof value === 'function' || typeof value === 'symbol') refuse(`it holds a ${typeof value}`);
  if (typeof value !== 'object') return JSON.stringify(value);
  if (value instanceof Uint8Array) return `"${Buffer.from(value).toString('base64')}"`;
  if (value instanceof RegExp) return JSON.stringify(String(value));
  if (value instanceof Promise) refuse('it holds a promise');
  if ('toJSON' in value && typeof value.toJSON === 'function') return write(value.toJSON(), depth + 1);
  const isDictionary = value instanceof Map && [...value.keys()].every((key) => typeof key === 'string');
  if (Symbol.iterator in value && !isDictionary) {
    return `[${Array.from(value as Iterable<unknown>, (item) => write(item, depth + 1)).join(',')}]`;
  }
  const fields = (isDictionary ? [...value] : Object.entries(value instanceof Error ? errorFields(value) : value))
    .filter(([, field]) => field !== undefined)
    .map(([name, field]) => `${JSON.stringify(name)}:${write(field, depth + 1)}`);
  return `{${fields.join(',')}}`;
}

/** As `JSON.stringify`, but keeps what that drops or refuses: bigints, NaN, Maps, Sets, bytes and errors. */
export function toJson(value: unknown): string {
  if (value === undefined) {
    throw unwritableRecord('JSON', 'it is undefined', 'Check that the function before the save returns a value.');
  }
  return isPlain(value, 0) ? JSON.stringify(value) : write(value, 0);
}

const LONG_INTEGER = /(?:^|[\s,:[])-?\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|NaN|-?Infinity/g;

function needsMark(token: string): boolean {
  return /^(NaN|-?Infinity)$/.test(token) || (/^-?[1-9]\d{15,}$/.test(token) && !Number.isSafeInteger(Number(token)));
}

/** Node 20 does not show a reviver the source text, so these numbers pass through as marked strings. */
function parseMarked(text: string): unknown {
  const mark = `number${Math.random()}:`;
  const marked = text.replace(STRING_OR_NUMBER, (token, at: number) =>
    needsMark(token) && !/^\s*:/.test(text.slice(at + token.length)) ? `"${mark}${token}"` : token,
  );
  if (marked.length === text.length) return JSON.parse(text);
  return JSON.parse(marked, (_, item) => {
    if (typeof item !== 'string' || !item.startsWith(mark)) return item;
    return (/\d$/.test(item) ? BigInt : Number)(item.slice(mark.length));
  });
}

/**
 * As `JSON.parse`, but an integer that a number cannot hold exactly becomes a bigint. Like Spark, it also takes
 * the bare NaN and Infinity that Python writes.
 */
export function fromJson(text: string): unknown {
  try {
    return LONG_INTEGER.test(text) ? parseMarked(text) : JSON.parse(text);
  } catch {
    try {
      return parseMarked(text);
    } catch {
      // For a message that quotes the text as it is.
      return JSON.parse(text);
    }
  }
}
