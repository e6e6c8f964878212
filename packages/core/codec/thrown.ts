// A task's error, with its class and fields. Whatever part of it cannot travel is left out, and never hides the rest.
import { type ErrorData, fromErrorData, SparkError } from '../errors.js';
import type { Thrown } from '../task/task.js';
import { MiB } from '../units.js';
import { decodeValue, encodeValue } from './value.js';

const MAX_CAUSES = 8;
const MAX_BYTES = MiB;
const STANDARD = [Error, TypeError, RangeError, SyntaxError, ReferenceError, EvalError, URIError, AggregateError];

function attempt<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

function prototypesOf(error: object): object[] {
  const chain: object[] = [];
  for (let link = Object.getPrototypeOf(error); link && link !== Object.prototype; link = Object.getPrototypeOf(link)) {
    chain.push(link);
  }
  return chain;
}

/** The nearest class that the driver can know. */
function packType(chain: readonly object[]): Thrown['type'] {
  for (const { constructor: type } of chain) {
    if (type === SparkError) return undefined;
    const packed = STANDARD.some((standard) => standard === type) ? type.name : attempt(() => encodeValue(type));
    if (packed) return packed;
  }
  return undefined;
}

/** Getters count, as they may read private members, which the driver's copy lacks. */
function fieldNames(error: object, chain: readonly object[]): Set<string> {
  const getters = chain.flatMap((link) =>
    Object.entries(Object.getOwnPropertyDescriptors(link)).flatMap(([name, { get }]) => (get ? [name] : [])),
  );
  const names = new Set([...Object.getOwnPropertyNames(error), ...getters]);
  for (const name of ['name', 'message', 'stack']) names.delete(name);
  return names;
}

/** Never throws. */
export function packThrown(error: unknown, depth = 0, room = { bytes: MAX_BYTES }): Thrown | undefined {
  if (typeof error !== 'object' || error === null) return undefined;
  return attempt(() => {
    const chain = prototypesOf(error);
    const thrown: Thrown = { type: error instanceof Error ? packType(chain) : undefined, fields: [] };
    for (const name of fieldNames(error, chain)) {
      attempt(() => {
        const value: unknown = Reflect.get(error, name);
        if (name === 'cause' && value instanceof Error) {
          if (depth < MAX_CAUSES) thrown.cause = packThrown(value, depth + 1, room);
          return;
        }
        const bytes = encodeValue(value);
        if (bytes.length > room.bytes) return;
        room.bytes -= bytes.length;
        thrown.fields.push([name, bytes, Object.prototype.propertyIsEnumerable.call(error, name)]);
      });
    }
    return thrown;
  });
}

function restore(error: Error, { type, fields, cause }: Thrown): void {
  if (cause && error.cause instanceof Error) restore(error.cause, cause);
  attempt(() => {
    const found = typeof type === 'string' ? STANDARD.find(({ name }) => name === type) : type && decodeValue(type);
    if (typeof found === 'function') Object.setPrototypeOf(error, found.prototype);
    if (Object.getPrototypeOf(error).name === error.name) Reflect.deleteProperty(error, 'name');
  });
  for (const [name, bytes, enumerable] of fields) {
    attempt(() =>
      Object.defineProperty(error, name, { value: decodeValue(bytes), enumerable, writable: true, configurable: true }),
    );
  }
}

export function unpackThrown(data: ErrorData, thrown: Thrown | undefined): Error {
  const error = fromErrorData(data);
  if (thrown) restore(error, thrown);
  return error;
}
