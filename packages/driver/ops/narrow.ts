// Transformations in which a partition comes from one partition of one parent.

import { capture } from '../../core/closure/capture.js';
import { builtin } from '../../core/plan/builtin.js';
import type { Shipped } from '../../core/plan/shipped.js';
import type { PartitionEvaluatorFactory } from '../../executor/builtins/partitions.js';
import type { PipeOptions } from '../../executor/builtins/pipe.js';
import type { Compute } from '../../executor/task/compute.js';
import { asStep, type Keys, mapped, perPartition, streamed } from '../kinds/mapped.js';
import { Plan } from '../plan/plan.js';
import { flag, invalid, ship, wholeNumber } from './arguments.js';

export type Pair<K = unknown, V = unknown> = readonly [K, V];
type Rows = Iterable<never>;

const DEFAULT_CONCURRENCY = 8;

/** The plan that applies `compute` to each partition of `plan`. */
export function derive<U>(plan: Plan, compute: Shipped<Compute>, keys: Keys = 'changed'): Plan<U> {
  return new Plan(plan.context, [plan], ([parent]) => mapped(parent, compute, keys));
}

export function perRecord<U>(
  plan: Plan,
  kind: 'map' | 'filter' | 'flatMap' | 'mapValues' | 'flatMapValues' | 'keyBy',
  f: (record: never) => unknown,
): Plan<U> {
  const keepsKeys = kind === 'filter' || kind === 'mapValues' || kind === 'flatMapValues';
  return derive(plan, asStep(kind, ship(f, kind)), keepsKeys ? 'kept' : 'changed');
}

export function side<U>(plan: Plan, kind: 'keys' | 'values'): Plan<U> {
  return derive(plan, asStep(kind));
}

export function keysIf(preservesPartitioning: boolean): Keys {
  return flag(preservesPartitioning, 'preservesPartitioning') ? 'kept' : 'changed';
}

export function mapPartitions<U>(plan: Plan, f: (rows: Rows) => unknown, preserves: boolean): Plan<U> {
  const shipped = builtin('partitions.withoutIndex', ship(f, 'mapPartitions'));
  return derive(plan, perPartition(shipped), keysIf(preserves));
}

export function mapPartitionsWithIndex<U>(
  plan: Plan,
  f: (i: number, rows: Rows) => unknown,
  preserves: boolean,
): Plan<U> {
  return derive(plan, perPartition(ship(f, 'mapPartitionsWithIndex')), keysIf(preserves));
}

export function mapPartitionsWithEvaluator<U>(plan: Plan, factory: PartitionEvaluatorFactory<never, U>): Plan<U> {
  const f = builtin('partitions.evaluated', capture(factory, 'mapPartitionsWithEvaluator'));
  return derive(plan, perPartition(f));
}

export function glom<T>(plan: Plan<T>): Plan<T[]> {
  return derive(plan, perPartition(builtin('partitions.glommed')));
}

export function mapAsync<U>(plan: Plan, f: (record: never) => unknown, options: { concurrency?: number }): Plan<U> {
  if (typeof options !== 'object') throw invalid('The options of mapAsync', options, 'an object: { concurrency: 8 }');
  const concurrency = wholeNumber(options.concurrency ?? DEFAULT_CONCURRENCY, 'The concurrency', 1);
  return derive(plan, streamed(builtin('concurrent.mapped', ship(f, 'mapAsync'), concurrency)));
}

export function pipe(
  plan: Plan,
  command: string | readonly string[],
  env: Readonly<Record<string, string>>,
  options: PipeOptions<never>,
): Plan<string> {
  const words = typeof command === 'string' ? (command.match(/\S+/g) ?? []) : command;
  if (!Array.isArray(words) || words.length === 0 || words.some((word) => typeof word !== 'string')) {
    throw invalid('The command of pipe', command, 'a program and its arguments, as a string or an array of strings');
  }
  const f = builtin('pipe.piped', [...words], Object.entries(env), capture(options, 'pipe'));
  return derive(plan, streamed(f));
}
