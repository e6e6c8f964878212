// DuckDB's errors are text. This turns them into Spark's classes.
import { type ErrorCode, messageOf, SparkError } from '../../core/errors.js';
import { sqlError } from '../errors.js';
import { FAILURE_MARK, type Failure } from '../fragment/fragment.js';

declare module '../../core/errors.js' {
  interface ErrorCodes {
    ARITHMETIC_OVERFLOW: true;
    CAST_INVALID_INPUT: true;
    CAST_OVERFLOW: true;
    DUPLICATED_MAP_KEY: true;
    'FAILED_READ_FILE.NO_HINT': true;
    INTERNAL_ERROR: true;
    NULL_MAP_KEY: true;
    'NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION': true;
    SCALAR_SUBQUERY_TOO_MANY_ROWS: true;
  }
}

const THROWN_MARK = 'sparklet-thrown:';
const TRY_HINT = 'Correct the data, or use a try_ function to get null in place of the error.';

const KNOWN: readonly (readonly [RegExp, ErrorCode, string?])[] = [
  [/^Out of Memory Error/, 'OUT_OF_MEMORY', 'Give the executors more memory, or raise spark.sql.shuffle.partitions.'],
  [/^IO Error.*No space left/s, 'DISK_FULL', 'Free some space, or list larger disks in spark.local.dir.'],
  [/More than one row returned by a subquery/, 'SCALAR_SUBQUERY_TOO_MANY_ROWS', 'Aggregate the subquery, or use IN.'],
  [
    /Overflow in .*(DECIMAL|INT128|HUGEINT)|Could not cast value .* to DECIMAL|to type DECIMAL.* failed/i,
    'NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION',
  ],
  [/Overflow (in|on) /, 'ARITHMETIC_OVERFLOW'],
  [/^Conversion Error.*(out of range|Failed to cast decimal)/s, 'CAST_OVERFLOW'],
  [/^Conversion Error/, 'CAST_INVALID_INPUT'],
  [/Map keys must be unique/, 'DUPLICATED_MAP_KEY', 'Give each key once.'],
  [/Map keys can not be NULL/, 'NULL_MAP_KEY', 'Leave out the null keys.'],
  [
    /^IO Error|Parquet|TProtocolException/i,
    'FAILED_READ_FILE.NO_HINT',
    'Check that the file is whole, and on every machine.',
  ],
  [/^Not implemented Error/, 'UNSUPPORTED_FEATURE', 'Write the query in another way.'],
];

/** The text by which a fallback's error crosses DuckDB. */
export function thrownText(error: unknown): string {
  const { code = 'INTERNAL_ERROR', hint = TRY_HINT } = error instanceof SparkError ? error : {};
  return THROWN_MARK + Buffer.from(JSON.stringify([code, messageOf(error), hint])).toString('base64');
}

export function fromEngine(error: unknown, failures: readonly Failure[]): SparkError {
  const text = messageOf(error);
  // Anchored, since the rest of a message may quote the user's data.
  const [, thrown] = new RegExp(`^[\\w ]+: ${THROWN_MARK}([\\w+/=]+)`).exec(text) ?? [];
  if (thrown) {
    const [code, message, hint] = JSON.parse(Buffer.from(thrown, 'base64').toString());
    return new SparkError(code, message, hint);
  }
  const [, index, message] = new RegExp(`^[\\w ]+: ${FAILURE_MARK}(\\d+):(.*)`, 's').exec(text) ?? [];
  const failure = failures[Number(index)];
  if (failure) return sqlError(failure.code, message, failure.place, TRY_HINT);
  const [first] = text.split(/\n\n|\nLINE /);
  const [, code, hint = TRY_HINT] = KNOWN.find(([pattern]) => pattern.test(first)) ?? [];
  if (code) return new SparkError(code, first.replace(/^[\w ]+ Error: /, ''), hint);
  return new SparkError('INTERNAL_ERROR', `The SQL engine failed: ${text}`, 'This is a bug. Report it with the query.');
}
