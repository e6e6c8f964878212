import assert from 'node:assert';
import type { Moment } from '../../core/closure/heap/moment.js';
import type { SetUp } from '../../core/closure/set-up/set-up.js';
import { SparkError } from '../../core/errors.js';
import { JOB_PROPERTY } from '../../core/events/events.js';
import { decodeFrames } from '../../core/frames/frames.js';
import type { Action } from '../../core/plan/operators.js';
import { currentCallSite } from '../lineage/call-site.js';
import type { CallSite, NodeSpec, PlanNode } from '../lineage/node.js';
import { indexes, type ShuffleDependency, type ShuffleVersions } from '../lineage/node.js';
import type { JobBase, JobSelector, JobSpec, Jobs, MapJobSpec } from '../scheduler/jobs.js';
import type { Accumulators } from '../shared/accumulators.js';
import type { Checkpoints } from './checkpoints.js';
import { CALL_SITE_PROPERTY, type JobScope, tagsOf } from './job-scopes.js';

/** Actions that change nothing outside the task, so that their results can be thrown away and made again. */
const REPEATABLE: ReadonlySet<Action['kind']> = new Set(['collect', 'count', 'reduce', 'aggregate', 'least']);

export interface JobOptions {
  /** The action has no effect but through its results, so the job may start over after a fault. */
  repeatable?: boolean;
  /** Shared by jobs whose results must fit together. */
  versions?: ShuffleVersions;
}

/** In bytes. That of one block is exact up to 16 MiB, and good to seven digits beyond. */
export interface ShuffleSizes {
  readonly byReducer: Float64Array;
  /** For each map partition, by reducer. */
  readonly byMap: readonly Float32Array[];
}

/** What a run needs of its context. */
interface Surroundings {
  readonly engine: { readonly jobs: Jobs };
  readonly accumulators: Accumulators;
  readonly checkpoints: Checkpoints<Run>;
  readonly setUp: SetUp;
  nextRddId(): number;
}

/**
 * One call of an action, which may take several jobs. It can be cancelled before its first job and between jobs,
 * which the scheduler cannot see.
 */
export class Run {
  readonly properties: Record<string, string>;
  readonly userSignals: readonly AbortSignal[];
  moment: Moment | undefined;
  private readonly callSite: CallSite;
  private readonly controller = new AbortController();

  constructor(
    private readonly context: Surroundings,
    scope: JobScope,
  ) {
    this.properties = Object.fromEntries(scope.properties);
    this.userSignals = scope.signals;
    const site = currentCallSite();
    this.callSite = { ...site, short: scope.properties.get(CALL_SITE_PROPERTY) ?? site.short };
  }

  /** Aborts when the action is cancelled or the context stops. */
  get signal(): AbortSignal {
    return this.controller.signal;
  }

  cancel(reason: string, cause?: unknown): void {
    const message = `${this.callSite.short} was cancelled: ${reason}`;
    const options = cause === undefined ? undefined : { cause };
    this.controller.abort(
      new SparkError('JOB_CANCELLED', message, 'Run the action again if its result is needed.', options),
    );
  }

  matches(selector: JobSelector): boolean {
    if (selector.kind === 'group') return this.properties[JOB_PROPERTY.group] === selector.groupId;
    if (selector.kind === 'tag') return tagsOf(this.properties[JOB_PROPERTY.tags]).includes(selector.tag);
    return selector.kind === 'all';
  }

  /** Makes a node that only this action uses. */
  inner(spec: NodeSpec): PlanNode {
    return { ...spec, id: this.context.nextRddId(), callSite: this.callSite, moment: this.moment };
  }

  /** Runs a job, by default over all partitions. Gives the records of each task's result, in the order asked. */
  async job<R>(
    node: PlanNode,
    action: Action,
    partitions?: readonly number[],
    { repeatable = REPEATABLE.has(action.kind), versions }: JobOptions = {},
  ): Promise<R[][]> {
    const results: R[][] = new Array(partitions?.length ?? node.numPartitions);
    const keep = (index: number, records: R[]): void => {
      results[index] = records;
    };
    await this.eachResult(node, action, keep, partitions, {
      onReset: repeatable ? () => results.fill([]) : undefined,
      versions,
    });
    return results;
  }

  /** As `job`, but hands over each result as it arrives, with its position in `partitions`. */
  eachResult<R>(
    node: PlanNode,
    action: Action,
    onResult: (index: number, records: R[]) => void,
    partitions: readonly number[] = indexes(node.numPartitions),
    recovery: Pick<JobSpec, 'onReset' | 'versions'> = {},
  ): Promise<void> {
    const decode = (index: number, frames: Uint8Array[]): void =>
      onResult(index, concatenate([...decodeFrames(frames)]) as R[]);
    return this.submit(node, { node, partitions, action, moment: this.moment, onResult: decode, ...recovery });
  }

  /** Runs the map stage of a shuffle that has not yet run. Later jobs find it done. */
  async mapStage(shuffle: ShuffleDependency): Promise<ShuffleSizes> {
    const { parent, write } = shuffle;
    write.reportsSizes = true;
    await this.submit(parent, { shuffle });
    const reported = this.context.engine.jobs.shuffleSizes(write.shuffleId);
    const byReducer = new Float64Array(write.numPartitions);
    const byMap = indexes(parent.numPartitions).map((map) => {
      const sizes = reported[map];
      assert(sizes, `Shuffle ${write.shuffleId} ran before its sizes were asked for`);
      for (let reducer = 0; reducer < sizes.length; reducer++) byReducer[reducer] += sizes[reducer];
      return sizes;
    });
    return { byReducer, byMap };
  }

  private async submit(
    node: PlanNode,
    work: Omit<JobSpec, keyof JobBase> | Omit<MapJobSpec, keyof JobBase>,
  ): Promise<void> {
    const { accumulators, checkpoints, engine } = this.context;
    while (checkpoints.isDue(node, this)) await checkpoints.writeNext(node, this);
    const found = this.context.setUp.forJob(this.callSite.long);
    const setUp = found instanceof Promise ? await found : found;
    try {
      this.signal.throwIfAborted();
      const { done } = engine.jobs.submit({
        callSite: this.callSite,
        properties: setUp ? { ...this.properties, ...setUp.properties } : this.properties,
        signal: this.signal,
        onAccumulators: (updates) => accumulators.merge(updates),
        ...work,
      });
      await checkpoints.whileRunning(node, done);
    } catch (error) {
      throw this.signal.aborted ? this.signal.reason : error;
    } finally {
      setUp?.release();
    }
  }
}

/** Several times faster than `flat`, which looks at every record. */
export function concatenate<T>(parts: readonly T[][]): T[] {
  const partsPerCall = 4096;
  let all: T[] = [];
  for (let at = 0; at < parts.length; at += partsPerCall) all = all.concat(...parts.slice(at, at + partsPerCall));
  return all;
}
