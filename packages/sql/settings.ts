import { custom, integer, size } from '../core/settings/kinds.js';
import { parseBytes } from '../core/units.js';

function parseZone(text: string): string | undefined {
  if (/^(Z|(UTC|GMT|UT)?[+-](0?\d|1[0-8])(:?[0-5]\d){0,2})$/.test(text)) return text;
  try {
    new Intl.DateTimeFormat('en', { timeZone: text });
    return text;
  } catch {
    return undefined;
  }
}

/** A session starts with the context's values, and may change any of them with `SET` or `spark.conf.set`. */
export const settings = {
  'spark.sql.session.timeZone': custom(
    { doc: 'The zone in which timestamps are read, shown and taken apart.', whenUnset: "the driver's" },
    'a zone such as Europe/Paris or +02:00',
    parseZone,
  ),
  'spark.sql.ansi.enabled': custom(
    { default: true, doc: 'Queries always run in ANSI mode.' },
    'true (for null in place of an error, use try_cast, try_divide and the other try_ functions)',
    (text) => (text.trim().toLowerCase() === 'true' ? true : undefined),
  ),
  'spark.sql.shuffle.partitions': integer({
    min: 1,
    doc: 'Partitions of an exchange.',
    whenUnset: 'by the size of the data, and at least one for each executor',
  }),
  'spark.sql.autoBroadcastJoinThreshold': custom(
    { default: '32m', doc: 'The largest side of a join that every task reads whole.' },
    'a size, or -1 for none',
    (text) => (text.trim() === '-1' ? -1 : parseBytes(text, 'b')),
  ),
  'spark.sql.files.maxPartitionBytes': size({
    default: '256m',
    min: 1,
    doc: 'The most that a task scans, or takes from an exchange, for each of its cores.',
  }),
  'spark.sql.leafNodeDefaultParallelism': integer({
    min: 1,
    doc: 'Partitions of `range`, `VALUES` and rows from the app.',
    whenUnset: 'by their size',
  }),
  'spark.sql.cteRecursionRowLimit': integer({
    default: 1_000_000,
    min: 1,
    doc: 'Rows after which a recursive CTE fails.',
  }),
  'spark.sql.cteRecursionLevelLimit': integer({
    default: 100,
    min: 1,
    doc: 'Rounds after which a recursive CTE fails.',
  }),
};
