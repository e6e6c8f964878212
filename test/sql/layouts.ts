import type { SparkSession } from '../../packages/sql/entries/sql.js';

const SPREAD = { 'spark.sql.leafNodeDefaultParallelism': 3, 'spark.sql.files.maxPartitionBytes': '16k' };

/** Settings that send even a few rows down each of the planner's ways. */
export const LAYOUTS = {
  'one task': {},
  broadcasts: SPREAD,
  exchanges: { ...SPREAD, 'spark.sql.shuffle.partitions': 3, 'spark.sql.autoBroadcastJoinThreshold': -1 },
};

export function sessionWith(spark: SparkSession, settings: object, setup: readonly string[] = []): SparkSession {
  const session = spark.newSession();
  for (const [key, value] of Object.entries({ 'spark.sql.session.timeZone': 'UTC', ...settings }))
    session.conf.set(key, value);
  for (const statement of setup) session.sql(statement);
  return session;
}
