export { SparkError } from '../../core/errors.js';
export {
  AccumulatorV2,
  CollectionAccumulator,
  DoubleAccumulator,
  LongAccumulator,
} from '../../executor/api/accumulator.js';
export type { Broadcast } from '../../executor/api/broadcast.js';
export { HashPartitioner, Partitioner } from '../../executor/api/partitioner.js';
export { type PerExecutor, perExecutor } from '../../executor/api/per-executor.js';
export { SparkFiles } from '../../executor/api/spark-files.js';
export { StatCounter } from '../../executor/api/stat-counter.js';
export { TaskContext } from '../../executor/api/task-context.js';
export type { PartitionEvaluator, PartitionEvaluatorFactory } from '../../executor/builtins/partitions.js';
export type { Sink, SinkTask, Source } from '../../io/connector.js';
export type { ParquetSchema, ParquetType } from '../../io/formats/parquet/schema.js';
export { SparkConf } from '../conf/spark-conf.js';
export type { SparkListener } from '../context/listeners.js';
export { SparkContext } from '../context/spark-context.js';
export type { ApproximateEvaluator, PartialResult } from '../ops/approximate.js';
export type { BoundedDouble } from '../ops/confidence.js';
export { RangePartitioner } from '../ops/range-partitioner.js';
export { StorageLevel } from '../plan/storage-level.js';
export { RDD } from '../rdd/rdd.js';
