import assert from 'node:assert';
import { type StateSpec, stateRdd } from '../kinds/state.js';
import { Plan } from '../plan/plan.js';
import { StorageLevel } from '../plan/storage-level.js';
import { RDD } from './rdd.js';

/**
 * Keyed state for a library. Each version is a cached RDD that is made where the one before it lies, so it is counted,
 * evicted, recovered and checkpointed like any other.
 */
export class VersionedState<S, C extends readonly [unknown, unknown]> {
  /** 0 before the first `advance`. */
  version = 0;
  private readonly versions = new Map<number, RDD<S>>();
  private advancing = false;

  constructor(
    private readonly spec: StateSpec<S, C>,
    private readonly keptVersions = 2,
    private readonly level: StorageLevel = StorageLevel.MEMORY_AND_DISK,
  ) {
    assert(keptVersions >= 1, 'A state keeps at least one version');
  }

  /** Undefined for a version that is not kept. */
  at(version: number): RDD<S> | undefined {
    return this.versions.get(version);
  }

  /** Computes and stores the next version, and drops the oldest. If it fails, the state is as it was. */
  async advance(changes: RDD<C>): Promise<RDD<S>> {
    assert(!this.advancing, 'Await each version of a state before the next');
    const { context } = changes.plan;
    const previous = this.at(this.version);
    assert(previous || this.version === 0, 'The state is closed');
    const plan = new Plan<S>(context, previous ? [changes.plan, previous.plan] : [changes.plan], ([input, before]) =>
      stateRdd(context, this.spec, input, before),
    );
    const next = new RDD(changes.context, plan).persist(this.level);
    this.advancing = true;
    try {
      await next.count();
    } catch (error) {
      await next.unpersist();
      throw error;
    } finally {
      this.advancing = false;
    }
    this.versions.set(++this.version, next);
    await this.drop(this.version - this.keptVersions);
    return next;
  }

  /** Frees every version's blocks. */
  async close(): Promise<void> {
    for (const version of this.versions.keys()) await this.drop(version);
  }

  private async drop(version: number): Promise<void> {
    const rdd = this.at(version);
    this.versions.delete(version);
    await rdd?.unpersist();
  }
}
