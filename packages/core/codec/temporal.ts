// Temporal's values, Node's own or a polyfill's, keep their state out of sight, and travel as their ISO text.
import { SparkError } from '../errors.js';
import { damaged } from './pack.js';

interface TemporalClass {
  readonly prototype: object;
  from(text: unknown): object;
}

const TAG = /^Temporal\.(Instant|ZonedDateTime|Plain(?:Date|Time|DateTime|YearMonth|MonthDay)|Duration)$/;
const DURATION_FIELDS = 'years months weeks days hours minutes seconds milliseconds microseconds nanoseconds'.split(
  ' ',
);

/** Such as `PlainDate`, if this is the very prototype of one of Temporal's classes. */
export function temporalName(prototype: object): string | undefined {
  const tag: unknown = Object.getOwnPropertyDescriptor(prototype, Symbol.toStringTag)?.value;
  return typeof tag === 'string' ? TAG.exec(tag)?.[1] : undefined;
}

export function globalTemporalClass(name: string): TemporalClass | undefined {
  return Reflect.get(globalThis, 'Temporal')?.[name];
}

function basePrototype(prototype: object | null): object | undefined {
  return prototype === null
    ? undefined
    : temporalName(prototype)
      ? prototype
      : basePrototype(Object.getPrototypeOf(prototype));
}

export function describeTemporal(value: object): [name: string, text: string] {
  const base = basePrototype(Object.getPrototypeOf(value)) as { toString(options: object): string };
  const name = temporalName(base) as string;
  // A duration's text would turn 1500 milliseconds into 1.5 seconds.
  if (name === 'Duration') return [name, DURATION_FIELDS.map((field) => Reflect.get(value, field)).join()];
  return [name, base.toString.call(value, { calendarName: 'always' })];
}

/** `prototype` is missing for the classes of the global `Temporal`. */
export function createTemporal([name, text]: unknown[], prototype?: object | null): object {
  if (typeof text !== 'string' || !TAG.test(`Temporal.${name}`)) throw damaged('a Temporal value is malformed');
  const type =
    (basePrototype(prototype ?? null)?.constructor as TemporalClass | undefined) ?? globalTemporalClass(name as string);
  if (!type) {
    throw new SparkError(
      'REFERENCE_MISSING',
      `The data holds a Temporal.${name}, and there is no global Temporal here`,
      'Run the driver and the executors on the same Node.js with the same flags, or import a global polyfill in sc.onTaskThreadStart.',
    );
  }
  if (name !== 'Duration') return type.from(text);
  return type.from(Object.fromEntries(text.split(',').map((amount, i) => [DURATION_FIELDS[i], Number(amount)])));
}
