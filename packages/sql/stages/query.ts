// The way of an analysed plan to its rows, or to its explanation.
import { setMaxListeners } from 'node:events';
import type { Settings } from '../../core/settings/settings.js';
import { indexes } from '../../driver/lineage/node.js';
import type { PlanContext } from '../../driver/plan/context.js';
import type { Run } from '../../driver/plan/run.js';
import { PlanWriter } from '../fragment/write.js';
import type { Environment } from '../functions/entry.js';
import { sqlLibrary } from '../library.js';
import { optimize } from '../optimizer/optimize.js';
import { describeExpr, describePlan } from '../plan/describe.js';
import type { Plan } from '../plan/tree.js';
import { outputOf } from '../plan/walk.js';
import type { Value } from '../types/value.js';
import { Distributor } from './distribute.js';
import { Exchanges } from './exchanges.js';
import { JobRunner } from './jobs.js';
import type { Piece, StageRunner } from './piece.js';
import type { Limits } from './sizing.js';

export interface Query {
  readonly plan: Plan;
  readonly environment: Environment;
  /** The session's. */
  readonly settings: Settings;
}

function coresOf(context: PlanContext): number[] {
  return context.engine.executors().map(({ cores }) => cores);
}

function limitsOf(context: PlanContext, settings: Settings): Limits {
  const cores = coresOf(context);
  return {
    executors: Math.max(1, cores.length),
    taskBytes: sqlLibrary.setting(settings, 'spark.sql.files.maxPartitionBytes') * Math.max(1, ...cores),
    broadcastBytes: sqlLibrary.setting(settings, 'spark.sql.autoBroadcastJoinThreshold'),
    shufflePartitions: sqlLibrary.setting(settings, 'spark.sql.shuffle.partitions'),
    leafPartitions: sqlLibrary.setting(settings, 'spark.sql.leafNodeDefaultParallelism'),
    recursionRows: sqlLibrary.setting(settings, 'spark.sql.cteRecursionRowLimit'),
    recursionRounds: sqlLibrary.setting(settings, 'spark.sql.cteRecursionLevelLimit'),
  };
}

function lastStage({ plan, environment, settings }: Query, context: PlanContext, runner: StageRunner): Promise<Piece> {
  const optimized = optimize(plan, environment);
  // Whatever cannot be written is refused now, and not after some stages have run.
  new PlanWriter(environment.timeZone).query(optimized);
  const exchanges = new Exchanges(runner, limitsOf(context, settings));
  return new Distributor(exchanges, environment.timeZone).distribute(optimized);
}

export async function collectRows(query: Query, context: PlanContext, run: Run): Promise<Value[][]> {
  run.properties['spark.task.maxCpus'] ??= String(Math.max(1, ...coresOf(context)));
  // Each stage under way listens to it.
  setMaxListeners(0, run.signal);
  const runner = new JobRunner(context, run, query.environment.timeZone);
  try {
    return await runner.collect(await lastStage(query, context, runner));
  } catch (error) {
    run.cancel('another stage of its query failed');
    throw error;
  }
}

/** The stages that would run if every estimate were right. */
export async function explainQuery(query: Query, context: PlanContext, extended: boolean): Promise<string> {
  const stages: string[] = [];
  const note = ({ plan, partitions }: Piece, goal: string): string => {
    const name = `stage ${stages.length + 1}`;
    stages.push(`${name}: ${partitions} task${partitions === 1 ? '' : 's'}, ${goal}\n${describePlan(plan, '  ')}`);
    return name;
  };
  const runner: StageRunner = {
    once: (_, write) => write(),
    countRows: async () => Infinity,
    async write(piece, { reducers, keys }, bytes) {
      const goal =
        reducers === 1 ? 'to be read whole' : `to ${reducers} reducers by [${keys.map(describeExpr).join(', ')}]`;
      return {
        name: note(piece, goal),
        output: outputOf(piece.plan),
        byReducer: new Float64Array(reducers).fill(bytes / reducers),
        byMap: indexes(piece.partitions).map(() =>
          new Float32Array(reducers).fill(bytes / reducers / piece.partitions),
        ),
      };
    },
  };
  note(await lastStage(query, context, runner), 'to the driver');
  const optimized = (): string => describePlan(optimize(query.plan, query.environment));
  const logical = extended
    ? `== Analyzed Logical Plan ==\n${describePlan(query.plan)}\n== Optimized Logical Plan ==\n${optimized()}\n`
    : '';
  return `${logical}== Physical Plan ==\n${stages.join('')}`;
}
