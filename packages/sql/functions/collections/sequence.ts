import type { Expr } from '../../plan/tree.js';
import { isAnsiInterval, isDatetime, isIntegral } from '../../types/classes.js';
import { commonType } from '../../types/coercion.js';
import { arrayType } from '../../types/data-type.js';
import { DAY, dayOf, wallOf } from '../../types/datetime-calendar.js';
import { toInstant, toWall } from '../../types/datetime-zones.js';
import type { CalendarInterval } from '../../types/interval.js';
import { callOf, checkSize, MAX_ELEMENTS, sharing, typedAs } from '../compose.js';
import { partsOf } from '../datetime/arithmetic.js';
import { moved, zoneFor } from '../datetime/clock.js';
import { checkCount, failure, group, mismatch, shaped } from '../declare.js';
import type { Resolver, Typing } from '../entry.js';
import { internal } from '../internals.js';
import { boundedSql, unlessNull } from './arrays.js';

const WRONG_WAY = 'The step of a sequence does not lead from its start to its end';

function resolve(given: readonly Expr[], resolver: Resolver): Typing | Expr {
  checkCount(given, resolver, 2, 3);
  const step = given[2]?.type;
  const isSpan = step && (isAnsiInterval(step) || step.kind === 'calendarInterval');
  const counted = isSpan ? given.slice(0, 2) : given;
  const type = commonType(counted.map((arg) => arg.type));
  if (!type || !(isIntegral(type) ? !isSpan : isDatetime(type) && counted.length === 2)) {
    throw mismatch(resolver, 'SEQUENCE_WRONG_INPUT_TYPES', 'it takes integers, or two times and an interval');
  }
  const typing = typedAs(
    given.map((arg, at) => (at < counted.length ? resolver.cast(arg, type) : arg)),
    arrayType(type, false),
  );
  return isIntegral(type) ? typing : callOf('sequence_of_times', typing, resolver);
}

export const sequences = [
  ...group('Arrays', [
    {
      name: 'sequence',
      signature: 'sequence(start, stop[, step])',
      doc: 'The integers, dates or timestamps from `start` to `stop`, both included. The step is 1 or a day, up or down, unless given.',
      example: ['SELECT sequence(1, 7, 3)', '[1,4,7]'],
      resolve,
      sql: sharing((args, _call, writer) => {
        const [from, to, step = `(CASE WHEN ${from} <= ${to} THEN 1 ELSE -1 END)`] = args;
        const count = `((CAST(${to} AS HUGEINT) - ${from}) // ${step} + 1)`;
        const series = boundedSql(count, `generate_series(${from}, ${to}, ${step})`, writer);
        const wrong = writer.fail('INVALID_PARAMETER_VALUE.STEP', `'${WRONG_WAY}'`);
        return unlessNull(
          args,
          `CASE WHEN ${from} = ${to} THEN [${from}] WHEN ${step} = 0 OR (${from} < ${to}) <> (${step} > 0) THEN ${wrong} ELSE ${series} END`,
        );
      }),
    },
  ]),
  ...group('internal', [
    // `sequence` of dates or timestamps.
    internal('sequence_of_times', {
      evaluate: shaped(
        ({ argTypes: [type] }, timeZone) =>
          (
            start: number | bigint,
            stop: number | bigint,
            ...[step = start <= stop ? DAY : -DAY]: (number | bigint | CalendarInterval)[]
          ) => {
            const [months, days, micros] = partsOf(step, false);
            const isDates = type.kind === 'date';
            const zone = zoneFor(type, isDates && months === 0 && micros === 0n ? 'UTC' : timeZone);
            const [from, to] = [start, stop].map((time) =>
              isDates ? toInstant(wallOf(Number(time)), zone) : BigInt(time),
            );
            const roughly = wallOf(months * 28 + days) + micros;
            if (
              (isDates && months === 0 && days === 0) ||
              (from !== to && (roughly === 0n || from < to !== roughly > 0n))
            ) {
              throw failure(
                'INVALID_PARAMETER_VALUE.STEP',
                WRONG_WAY,
                'Change the step. For dates it is a day or more.',
              );
            }
            if (from === to) return [start];
            checkSize(Number((to - from) / roughly), MAX_ELEMENTS / 10);
            const times: bigint[] = [];
            for (let time = from, n = 1; from < to ? time <= to : time >= to; n++) {
              times.push(time);
              time = moved(from, zone, months * n, days * n, micros * BigInt(n));
            }
            return isDates ? times.map((time) => dayOf(toWall(time, zone))) : times;
          },
      ),
    }),
  ]),
];
