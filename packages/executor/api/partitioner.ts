import { inspect } from 'node:util';
import { registerEngineValue } from '../../core/closure/engine-values.js';
import { SparkError } from '../../core/errors.js';
import { hashPartition } from '../../core/values/hash.js';

/**
 * Decides which partition each key belongs to. Subclass it to place keys your own way.
 * @example
 * class BySign extends Partitioner<number> {
 *   numPartitions = 2;
 *   getPartition(key: number) { return key < 0 ? 0 : 1; }
 * }
 * await sc.parallelize([[5, 'a'], [-5, 'b']]).partitionBy(new BySign()).keys().glom().collect(); // => [[-5], [5]]
 */
export abstract class Partitioner<K = unknown> {
  /**
   * @example
   * new HashPartitioner(4).numPartitions; // => 4
   */
  abstract readonly numPartitions: number;

  /**
   * A whole number from 0 up to, but not including, `numPartitions`.
   * @example
   * new HashPartitioner(4).getPartition(6); // => 2
   */
  abstract getPartition(key: K): number;

  /**
   * RDDs with equal partitioners are joined without a shuffle. By default only the same object is equal.
   * @example
   * new HashPartitioner(4).equals(new HashPartitioner(4)); // => true
   */
  equals(other: Partitioner<never>): boolean {
    return this === other;
  }
}

/**
 * Places a key by its hash. A 32-bit integer or a string goes where Spark puts it.
 * @example
 * const pairs = sc.parallelize([[1, 'a'], [2, 'b']]).partitionBy(new HashPartitioner(2));
 * await pairs.keys().glom().collect(); // => [[2], [1]]
 */
export class HashPartitioner extends Partitioner {
  constructor(readonly numPartitions: number) {
    super();
    if (!Number.isInteger(numPartitions) || numPartitions < 0) {
      const message = `A HashPartitioner cannot have ${inspect(numPartitions)} partitions`;
      throw new SparkError('INVALID_ARGUMENT', message, 'Give a whole number that is not negative.');
    }
  }

  getPartition(key: unknown): number {
    return hashPartition(key, this.numPartitions);
  }

  override equals(other: Partitioner<never>): boolean {
    return isPlainHash(this) && isPlainHash(other) ? other.numPartitions === this.numPartitions : this === other;
  }
}

/** False for a subclass that places keys its own way. */
export function isPlainHash(partitioner: Partitioner<never>): boolean {
  return partitioner.getPartition === HashPartitioner.prototype.getPartition;
}

registerEngineValue('Partitioner', Partitioner);
registerEngineValue('HashPartitioner', HashPartitioner);
