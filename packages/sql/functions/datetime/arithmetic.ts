// `+`, `-`, `*` and `/` where a side is a date, a timestamp or an interval.
import type { Expr } from '../../plan/tree.js';
import { isAnsiInterval, isDatetime, isNumeric, isTimestamp } from '../../types/classes.js';
import { widerType } from '../../types/coercion.js';
import { CALENDAR_INTERVAL, DATE, type DataType, DOUBLE, TIMESTAMP, TIMESTAMP_NTZ } from '../../types/data-type.js';
import { addMonths, DAY } from '../../types/datetime-calendar.js';
import type { CalendarInterval } from '../../types/interval.js';
import { callOf, knownArg, orNull } from '../compose.js';
import { anyNullable, coerce, type Declared, failure, group, shaped, wrongType } from '../declare.js';
import type { Resolver, ScalarEntry } from '../entry.js';
import { internal } from '../internals.js';
import { checkedDays, checkedMicros, fixedShift, moved, shiftedSql, zoneFor } from './clock.js';
import { DAY_TO_SECOND, intervalSum, scaledInterval, YEAR_TO_MONTH } from './spans.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    INVALID_INTERVAL_WITH_MICROSECONDS_ADDITION: true;
  }
}

type Span = number | bigint | CalendarInterval;

const DAYS: DataType = { kind: 'dayTimeInterval', start: 'day', end: 'day' };

const isInterval = (type: DataType): boolean => isAnsiInterval(type) || type.kind === 'calendarInterval';
const isDays = (type: DataType): boolean => type.kind === 'dayTimeInterval' && type.end === 'day';

/** Which of Spark's operations it is. With `swapped`, the time or the interval is on the right. */
function operationOf(operator: string, left: DataType, right: DataType) {
  const isLoose = (type: DataType): boolean => type.kind === 'string' || type.kind === 'void';
  const oneWay = (a: DataType, b: DataType) => {
    if (operator === '*' || operator === '/')
      return isInterval(a) && (isNumeric(b) || isLoose(b)) ? 'scale' : undefined;
    if (operator !== '+' && operator !== '-') return undefined;
    if (isInterval(a)) return a.kind === b.kind || b.kind === 'void' ? 'sum' : undefined;
    if (a.kind === 'void' && isInterval(b)) return 'sum';
    if (isInterval(b))
      return isDatetime(a) || (a.kind === 'string' && b.kind !== 'yearMonthInterval') ? 'move' : undefined;
    if (operator === '-' && (isTimestamp(a) || isTimestamp(b))) return 'timestamps';
    if (operator === '-' && (b.kind === 'date' || (a.kind === 'date' && isLoose(b)))) return 'dates';
    if (isDatetime(a) && b.kind === 'void') return 'move';
    return a.kind === 'date' ? 'days' : undefined;
  };
  const straight = oneWay(left, right);
  const swapped = !straight && (operator === '+' || operator === '*');
  return { operation: swapped ? oneWay(right, left) : straight, swapped };
}

/** Undefined if neither side is such, or Spark has no such operation. */
export function temporalArithmetic(
  operator: string,
  left: Expr,
  right: Expr,
  resolver: Resolver,
  isTry = false,
): Expr | undefined {
  const { operation, swapped } = operationOf(operator, left.type, right.type);
  const [a, b] = swapped ? [right, left] : [left, right];
  const call = (name: string, type: DataType, ...args: Expr[]): Expr => {
    const options = { inverse: operator === '-' || operator === '/', isTry };
    return callOf(name, { args, type, options, nullable: isTry || anyNullable(args) }, resolver);
  };
  switch (operation) {
    case 'days':
      if (b.type.kind === 'string') throw wrongType(resolver, 1, b.type, 'integral');
      return resolver.call(operator === '+' ? 'date_add' : 'date_sub', a, b);
    case 'dates':
      return call('time_difference', DAYS, ...coerce([a, b], resolver, [DATE, DATE]));
    case 'timestamps': {
      const type = [a, b].some((arg) => arg.type.kind === 'timestamp_ntz') ? TIMESTAMP_NTZ : TIMESTAMP;
      const walls = coerce([a, b], resolver, [type, type]).map((arg) => resolver.cast(arg, TIMESTAMP_NTZ));
      return call('time_difference', DAY_TO_SECOND, ...walls);
    }
    case 'sum': {
      const type = widerType(a.type, b.type) as DataType;
      return call('interval_sum', type, resolver.cast(a, type), resolver.cast(b, type));
    }
    case 'scale': {
      const type = { yearMonthInterval: YEAR_TO_MONTH, dayTimeInterval: DAY_TO_SECOND }[a.type.kind as string];
      return call(
        'interval_scaled',
        type ?? CALENDAR_INTERVAL,
        a,
        type && isNumeric(b.type) ? b : resolver.cast(b, DOUBLE),
      );
    }
    case 'move': {
      const span = b.type.kind === 'void' ? resolver.cast(b, DAY_TO_SECOND) : b;
      const staysDate = a.type.kind === 'date' && (span.type.kind !== 'dayTimeInterval' || isDays(span.type));
      if (staysDate) return call('date_moved', DATE, a, span);
      const start = isTimestamp(a.type) ? a : resolver.cast(a, TIMESTAMP);
      const end = call('timestamp_moved', start.type, start, span);
      return a.type.kind === 'string' ? resolver.cast(end, a.type) : end;
    }
    default:
      return undefined;
  }
}

/** Spark names such a column after the operation that it chose. */
export function temporalLabel(
  operator: string,
  args: readonly string[],
  types: readonly DataType[],
): string | undefined {
  const { operation, swapped } = operationOf(operator, types[0], types[1]);
  const [a, b] = swapped ? args.toReversed() : args;
  const [time, span] = swapped ? types.toReversed() : types;
  if (operation === 'days') return `${operator === '+' ? 'date_add' : 'date_sub'}(${a}, ${b})`;
  if (operation !== 'move') return operation && `(${a} ${operator} ${b})`;
  if (time.kind === 'date' && isDays(span)) {
    return `date_add(${a}, ${operator === '+' ? `extractansiintervaldays(${b})` : `(- extractansiintervaldays(${b}))`})`;
  }
  return `${a} ${operator} ${b}`;
}

/** Months, days and microseconds, each with the operator's sign. */
export function partsOf(span: Span, inverse: unknown): CalendarInterval {
  const [months, days, micros] =
    typeof span === 'number' ? [span, 0, 0n] : typeof span === 'bigint' ? [0, Number(span / DAY), span % DAY] : span;
  return inverse ? [-months, -days, -micros] : [months, days, micros];
}

function operation(name: string, evaluate: NonNullable<ScalarEntry['evaluate']>, sql?: ScalarEntry['sql']): Declared {
  return internal(name, {
    sql: (args, call, writer) => (call.options?.isTry ? undefined : sql?.(args, call, writer)),
    evaluate: (shape, timeZone) => (shape.options?.isTry ? orNull(evaluate) : evaluate)(shape, timeZone),
  });
}

export const temporalOperations = group('internal', [
  operation('interval_sum', intervalSum),
  operation('interval_scaled', scaledInterval),
  operation(
    'time_difference',
    shaped(
      () => (a: number | bigint, b: number | bigint) =>
        checkedMicros((BigInt(a) - BigInt(b)) * (typeof a === 'number' ? DAY : 1n)),
    ),
    ([a, b], { args }) => (args[0].type.kind === 'date' ? `(${a} - ${b}) * ${DAY}` : `epoch_us(${a}) - epoch_us(${b})`),
  ),
  operation(
    'date_moved',
    shaped(({ options }) => (date: number, span: Span) => {
      const [months, days, micros] = partsOf(span, options?.inverse);
      if (micros === 0n) return checkedDays(addMonths(date, months) + days);
      const message = 'Hours, minutes and seconds cannot be added to a date';
      throw failure('INVALID_INTERVAL_WITH_MICROSECONDS_ADDITION', message, 'Cast the date to a timestamp.');
    }),
    ([date, span], call) => {
      const [sign, { kind }] = [call.options?.inverse ? '-' : '+', call.args[1].type];
      if (kind === 'dayTimeInterval') return `${date} ${sign} CAST(${span} // ${DAY} AS INTEGER)`;
      return kind === 'yearMonthInterval' ? `${date} ${sign} to_months(${span})` : undefined;
    },
  ),
  operation(
    'timestamp_moved',
    shaped(({ type, options }, timeZone) => {
      const zone = zoneFor(type, timeZone);
      return (time: bigint, span: Span) => moved(time, zone, ...partsOf(span, options?.inverse));
    }),
    ([time, span], call, writer) => {
      const [sign, { kind }] = [call.options?.inverse ? '-' : '+', call.args[1].type];
      const shift = fixedShift(call, 0, writer);
      const isUnderDay = kind === 'dayTimeInterval' && (knownArg<bigint>(call, 1) ?? DAY) / DAY === 0n;
      if (kind === 'calendarInterval' || (shift === undefined && !isUnderDay)) return undefined;
      if (kind === 'dayTimeInterval') return `${time} ${sign} to_microseconds(${span})`;
      return shiftedSql(`(${shiftedSql(time, shift ?? 0)} ${sign} to_months(${span}))`, -(shift ?? 0));
    },
  ),
]);
