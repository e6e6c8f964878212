import { invalid } from '../../core/arguments.js';
import { registerEngineValue } from '../../core/closure/engine-values.js';
import type { SparkError } from '../../core/errors.js';
import { keysEqual } from '../../core/values/equality.js';

const MAX_REPLICATION = 39;

/**
 * Where and how `persist` keeps an RDD's partitions.
 * @example
 * await sc.range(0, 4).persist(StorageLevel.MEMORY_AND_DISK_SER).count(); // => 4
 */
export class StorageLevel {
  static readonly NONE: StorageLevel = new StorageLevel(false, false, false, false);
  static readonly DISK_ONLY: StorageLevel = new StorageLevel(true, false, false, false);
  static readonly DISK_ONLY_2: StorageLevel = new StorageLevel(true, false, false, false, 2);
  static readonly DISK_ONLY_3: StorageLevel = new StorageLevel(true, false, false, false, 3);
  static readonly MEMORY_ONLY: StorageLevel = new StorageLevel(false, true, false, true);
  static readonly MEMORY_ONLY_2: StorageLevel = new StorageLevel(false, true, false, true, 2);
  static readonly MEMORY_ONLY_SER: StorageLevel = new StorageLevel(false, true, false, false);
  static readonly MEMORY_ONLY_SER_2: StorageLevel = new StorageLevel(false, true, false, false, 2);
  static readonly MEMORY_AND_DISK: StorageLevel = new StorageLevel(true, true, false, true);
  static readonly MEMORY_AND_DISK_2: StorageLevel = new StorageLevel(true, true, false, true, 2);
  static readonly MEMORY_AND_DISK_SER: StorageLevel = new StorageLevel(true, true, false, false);
  static readonly MEMORY_AND_DISK_SER_2: StorageLevel = new StorageLevel(true, true, false, false, 2);
  static readonly OFF_HEAP: StorageLevel = new StorageLevel(true, true, true, false);

  constructor(
    readonly useDisk: boolean,
    readonly useMemory: boolean,
    readonly useOffHeap: boolean,
    readonly deserialized: boolean,
    readonly replication: number = 1,
  ) {
    if (!Number.isInteger(replication) || replication < 1 || replication > MAX_REPLICATION) {
      throw invalid('The replication', replication, `a whole number from 1 to ${MAX_REPLICATION}`);
    }
  }

  /**
   * The level with a name such as `MEMORY_AND_DISK`.
   * @example
   * StorageLevel.fromString('DISK_ONLY'); // => StorageLevel.DISK_ONLY
   */
  static fromString(name: string): StorageLevel {
    const level: unknown = Object.getOwnPropertyDescriptor(StorageLevel, name)?.value;
    if (level instanceof StorageLevel) return level;
    throw unknownLevel(name);
  }

  /**
   * Whether it keeps anything.
   * @example
   * [StorageLevel.NONE.isValid, StorageLevel.DISK_ONLY.isValid]; // => [false, true]
   */
  get isValid(): boolean {
    return this.useDisk || this.useMemory;
  }

  /**
   * Such as `Disk Memory Deserialized 1x Replicated`.
   * @example
   * StorageLevel.MEMORY_AND_DISK.description; // => 'Disk Memory Deserialized 1x Replicated'
   */
  get description(): string {
    const memory = this.useOffHeap ? 'Memory (off heap) ' : 'Memory ';
    const places = `${this.useDisk ? 'Disk ' : ''}${this.useMemory ? memory : ''}`;
    return `${places}${this.deserialized ? 'Deserialized' : 'Serialized'} ${this.replication}x Replicated`;
  }

  /** @internal Encoded in the executor's shared memory, where any thread reads its typed arrays without a copy. */
  readInPlace(): StorageLevel {
    return Object.assign(new StorageLevel(this.useDisk, true, false, false, this.replication), { inPlace: true });
  }

  /**
   * @example
   * new StorageLevel(true, false, false, false).equals(StorageLevel.DISK_ONLY); // => true
   */
  equals(other: StorageLevel): boolean {
    return keysEqual({ ...this }, { ...other });
  }

  /**
   * @example
   * StorageLevel.DISK_ONLY.toString(); // => 'Disk Serialized 1x Replicated'
   */
  toString(): string {
    return this.description;
  }
}

/** The last name that was asked of `StorageLevel` in vain. It tells a typo from an optional level that is not set. */
let misspelt: string | undefined;

Object.setPrototypeOf(
  StorageLevel,
  new Proxy(Function.prototype, {
    get(target, name, receiver): unknown {
      if (typeof name === 'string' && /^[A-Z]|memory|disk|heap/.test(name)) misspelt = name;
      return Reflect.get(target, name, receiver);
    },
  }),
);

/** The level that the arguments of `persist` name. */
export function levelOf(given: readonly [level?: StorageLevel]): StorageLevel {
  if (given[0] !== undefined) return given[0];
  if (given.length === 0 || misspelt === undefined) return StorageLevel.MEMORY_ONLY;
  const name = misspelt;
  misspelt = undefined;
  throw unknownLevel(name);
}

function unknownLevel(name: string): SparkError {
  return invalid('A storage level', name, `one of ${Object.keys(StorageLevel).join(', ')}`);
}

registerEngineValue('StorageLevel', StorageLevel);
