// The functions that take a datetime pattern.

import { literal } from '../../plan/build.js';
import type { Expr } from '../../plan/tree.js';
import { isNumeric } from '../../types/classes.js';
import { BIGINT, DATE, type DataType, STRING, sameType, TIMESTAMP, TIMESTAMP_NTZ } from '../../types/data-type.js';
import { SECOND } from '../../types/datetime-calendar.js';
import { castCall } from '../casts/rules.js';
import { callOf, fastWhen, keepingLast, knownArg, literalOf, typedAs, withDefaults } from '../compose.js';
import { checkCount, coerce, type Declared, failure, group, plain, shaped } from '../declare.js';
import type { Resolver } from '../entry.js';
import { internal } from '../internals.js';
import { checkedMicros, zoneFor } from './clock.js';
import { instantOf, parseTime } from './parse.js';
import { formatTime, strftimeOf, tokensOf } from './pattern.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    CANNOT_PARSE_TIMESTAMP: true;
  }
}

const USUAL = 'yyyy-MM-dd HH:mm:ss';
const IN_PLAIN_YEARS = "BETWEEN TIMESTAMP '1000-01-01' AND TIMESTAMP '9999-12-31'";
const TIMES = [STRING, DATE, TIMESTAMP, TIMESTAMP_NTZ];

/** Checks a constant pattern, and tells whether it is one that needs only the wall clock, which DuckDB can work with. */
function isZoneless(pattern: Expr, resolver: Resolver, forParsing: boolean): boolean {
  const text = resolver.fold(pattern)?.value;
  return typeof text === 'string' && strftimeOf(tokensOf(text, forParsing)) !== undefined;
}

/** The pattern serves only for a string. */
function parsed(given: readonly Expr[], type: DataType, resolver: Resolver): Expr {
  // Only `to_date` and `to_timestamp_ntz` read a number as text.
  const isStrict = type === TIMESTAMP && !resolver.name.endsWith('date');
  const args = coerce(given, resolver, [TIMES, STRING], {
    strict: isStrict && (isNumeric(given[0].type) || resolver.name.includes('unix')),
  });
  if (args[0].type.kind !== 'string') {
    // Spark keeps the number that a timestamp is, whichever kind it is.
    const [time] = args;
    return callOf(
      'same_micros',
      typedAs([time.type.kind === 'date' ? resolver.cast(time, TIMESTAMP) : time], type),
      resolver,
    );
  }
  const read = isZoneless(args[1], resolver, true) ? TIMESTAMP_NTZ : type;
  const isTry = resolver.name.startsWith('try_');
  return resolver.cast(callOf('parsed_time', { args, type: read, options: { isTry }, nullable: true }, resolver), type);
}

function parser(name: string, type: DataType, example: readonly [string, string], doc: string): Declared {
  return {
    name,
    signature: `${name}(str[, pattern])`,
    doc,
    example: [`SELECT ${name}('${example[0]}', 'd/M/yyyy')`, example[1]],
    resolve: (args, resolver) => {
      checkCount(args, resolver, 1, 2);
      if (args.length === 2) return resolver.cast(parsed(args, type === DATE ? TIMESTAMP : type, resolver), type);
      const [input] = coerce(args, resolver, [type === TIMESTAMP ? [...TIMES, 'numeric'] : TIMES]);
      return name.startsWith('try_') && !sameType(input.type, type)
        ? castCall(input, type, resolver.place, true)
        : resolver.cast(input, type);
    },
  };
}

function unixSeconds(args: readonly Expr[], resolver: Resolver): Expr {
  return callOf('whole_seconds', typedAs([parsed(args, TIMESTAMP, resolver)], BIGINT), resolver);
}

const unixTimestamp = withDefaults(1, [USUAL], unixSeconds);

export const timeTexts = [
  ...group('Dates and times', [
    {
      name: 'date_format',
      signature: 'date_format(timestamp, pattern)',
      doc: "A time as text, by one of Spark's datetime patterns.",
      example: ["SELECT date_format(DATE '2024-02-29', 'EEE d MMM yyyy')", 'Thu 29 Feb 2024'],
      resolve: (given, resolver) => {
        const [time, pattern] = coerce(given, resolver, [TIMESTAMP, STRING]);
        return typedAs(
          [isZoneless(pattern, resolver, false) ? resolver.cast(time, TIMESTAMP_NTZ) : time, pattern],
          STRING,
        );
      },
      sql: (args, call, writer) => {
        const format = strftimeOf(tokensOf(knownArg<string>(call, 1) ?? '', false));
        if (format === undefined || call.args[0].type.kind !== 'timestamp_ntz') return undefined;
        return fastWhen(([time]) => [
          `${time} ${IN_PLAIN_YEARS}`,
          `strftime(${time}, ${writer.literal(format, STRING)})`,
        ])(args, call, writer);
      },
      evaluate: shaped(({ argTypes: [type] }, timeZone) => {
        const compiled = keepingLast((pattern) => tokensOf(pattern, false));
        return (time: bigint, pattern: string) => formatTime(time, zoneFor(type, timeZone), compiled(pattern));
      }),
    },
    {
      name: 'from_unixtime',
      signature: 'from_unixtime(seconds[, pattern])',
      doc: 'Seconds since 1970 as text.',
      example: ["SELECT from_unixtime(1000000000, 'yyyy-MM')", '2001-09'],
      ...withDefaults(1, [USUAL], (args, resolver) => {
        const [seconds, pattern] = coerce(args, resolver, [BIGINT, STRING]);
        return resolver.call('date_format', resolver.call('timestamp_seconds', seconds), pattern);
      }),
    },
    parser('to_date', DATE, ['29/2/2024', '2024-02-29'], 'Reads a date by a pattern, or else as CAST does.'),
    parser('try_to_date', DATE, ['30/2/2024', 'NULL'], '`to_date`, with null in place of an error.'),
    parser(
      'to_timestamp',
      TIMESTAMP,
      ['29/2/2024', '2024-02-29 00:00:00'],
      'Reads a timestamp by a pattern, or else as CAST does.',
    ),
    parser('to_timestamp_ltz', TIMESTAMP, ['29/2/2024', '2024-02-29 00:00:00'], 'The same as `to_timestamp`.'),
    parser(
      'to_timestamp_ntz',
      TIMESTAMP_NTZ,
      ['29/2/2024', '2024-02-29 00:00:00'],
      '`to_timestamp`, for a time with no zone.',
    ),
    parser('try_to_timestamp', TIMESTAMP, ['30/2/2024', 'NULL'], '`to_timestamp`, with null in place of an error.'),
    {
      name: 'to_unix_timestamp',
      signature: 'to_unix_timestamp(time[, pattern])',
      doc: `The seconds since 1970 of a date, a timestamp, or text in the pattern, which is \`${USUAL}\` unless given.`,
      example: ["SELECT to_unix_timestamp('1970-01-02 Z', 'yyyy-MM-dd X')", '86400'],
      ...unixTimestamp,
    },
    {
      name: 'unix_timestamp',
      signature: 'unix_timestamp([time[, pattern]])',
      doc: "`to_unix_timestamp`, of the query's start if no time is given.",
      example: ["SELECT unix_timestamp('1970-01-02 Z', 'yyyy-MM-dd X')", '86400'],
      label: (args, ...rest) => unixTimestamp.label(args.length > 0 ? args : ['current_timestamp()'], ...rest),
      resolve: (args, resolver) =>
        args.length > 0
          ? unixTimestamp.resolve(args, resolver)
          : unixSeconds([literal(resolver.nowMicros, TIMESTAMP), literalOf(USUAL)], resolver),
    },
  ]),
  ...group('internal', [
    // Reads a timestamp of either kind.
    internal('parsed_time', {
      // DuckDB's parser is lenient, so it serves only for text that is exactly what it would print.
      sql: (args, call, writer) => {
        const format = strftimeOf(tokensOf(knownArg<string>(call, 1) ?? '', true)) ?? '';
        if (call.type.kind !== 'timestamp_ntz' || !format.includes('%Y') || /%[^YmdHMS]|(%.).*\1|\d/.test(format))
          return undefined;
        const quoted = writer.literal(format, STRING);
        return fastWhen(([text]) => {
          const time = `try_strptime(${text}, ${quoted})`;
          return [`${time} ${IN_PLAIN_YEARS} AND strftime(${time}, ${quoted}) = ${text}`, time];
        })(args, call, writer);
      },
      evaluate: shaped(({ type, options }, timeZone) => {
        const compiled = keepingLast((pattern) => tokensOf(pattern, true));
        return (text: string, pattern: string) => {
          const time = parseTime(text, compiled(pattern));
          if (!time && options?.isTry) return null;
          if (!time) throw failure('CANNOT_PARSE_TIMESTAMP', `'${text}' is not a time in the pattern '${pattern}'`);
          return checkedMicros(type.kind === 'timestamp_ntz' ? time.wall : instantOf(time, timeZone));
        };
      }),
    }),
    // The same count of microseconds, as either kind of timestamp.
    internal('same_micros', {
      sql: ([time]) => time,
      evaluate: plain((time: bigint) => time),
    }),
    // Seconds since 1970, rounded towards zero.
    internal('whole_seconds', {
      sql: ([time]) => `epoch_us(${time}) // ${SECOND}`,
      evaluate: plain((time: bigint) => time / SECOND),
    }),
  ]),
];
