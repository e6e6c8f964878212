import { unsupported } from '../errors.js';

/** Spark's settings that change answers, with the one value that Sparklet follows. */
const FIXED: Record<string, string> = {
  caseSensitive: 'false',
  groupByOrdinal: 'true',
  orderByOrdinal: 'true',
  groupByAliases: 'true',
  retainGroupColumns: 'true',
  timestampType: 'timestamp_ltz',
  mapKeyDedupPolicy: 'exception',
  storeAssignmentPolicy: 'ansi',
  'ansi.doubleQuotedIdentifiers': 'false',
  'ansi.enforceReservedKeywords': 'false',
  'decimalOperations.allowPrecisionLoss': 'true',
  'function.concatBinaryAsString': 'false',
  'function.eltOutputAsString': 'false',
  'parser.escapedStringLiterals': 'false',
  'parser.quotedRegexColumnNames': 'false',
  'parquet.binaryAsString': 'false',
  'parquet.mergeSchema': 'false',
  'legacy.timeParserPolicy': 'corrected',
  'legacy.ctePrecedencePolicy': 'corrected',
  preserveCharVarcharTypeInfo: 'false',
  binaryOutputStyle: 'hex_discrete',
  'timestampNanosTypes.enabled': 'false',
  'optimizer.decorrelateExistsIn.enabled': 'true',
  'optimizer.scalarSubqueryUseSingleJoin': 'true',
  'optimizer.pullOutNestedDataOuterRefExpressions.enabled': 'true',
  'analyzer.lowerEmptyGroupingSetToGlobalAggregate.enabled': 'true',
};

/** One of Spark's that only tunes it is kept and has no effect. One that would change an answer is refused. */
export function checkForeignSetting(key: string, value: string): void {
  const name = /^spark\.sql\.(.*)/.exec(key)?.[1] ?? '';
  if (name === 'ansi.enabled' && value.trim().toLowerCase() === 'false') {
    throw unsupported('Turning ANSI mode off', undefined, 'Use try_cast, try_divide and the other try_ functions.');
  }
  const followed = Object.hasOwn(FIXED, name) ? FIXED[name] : /legacy/i.test(name) ? 'false' : undefined;
  if (followed !== undefined && value.trim().toLowerCase() !== followed) throw unsupported(`${key}=${value}`);
}
