// Actions that give the driver a Map by key.

import { capture } from '../../core/closure/capture.js';
import { builtin } from '../../core/plan/builtin.js';
import { ValueMap } from '../../core/values/value-map.js';
import { keyOf } from '../../executor/builtins/record-checks.js';
import { asStep, mapped } from '../kinds/mapped.js';
import type { PlanNode } from '../lineage/node.js';
import { act, type BuildContext, type Plan } from '../plan/plan.js';
import { collect } from './actions.js';
import { ship } from './arguments.js';
import { combine, reducing } from './by-key.js';
import { driverCopy } from './driver-copy.js';
import { derive, type Pair } from './narrow.js';

/** `[key, count]` for the keys of each partition on its own. */
export function countedPerPartition(pairs: PlanNode, { inner }: Pick<BuildContext, 'inner'>): PlanNode {
  const ones = inner(mapped(pairs, asStep('mapValues', builtin('records.toOne'))));
  return inner(mapped(ones, builtin('compute.combined', reducing(builtin('records.plus')), 'values')));
}

export async function collectAsMap<K, V>(plan: Plan<Pair<K, V>>): Promise<Map<K, V>> {
  const map = new ValueMap<K, V>();
  for (const pair of await collect(plan)) map.set(keyOf(pair) as K, pair[1]);
  return map;
}

function sumOnes<K>(ones: Plan): Promise<Map<K, number>> {
  return collectAsMap(combine<Pair<K, number>>(ones, reducing(builtin('records.plus'))));
}

export async function countByKey<K>(plan: Plan<Pair<K>>): Promise<Map<K, number>> {
  return sumOnes(derive(plan, asStep('mapValues', builtin('records.toOne')), 'kept'));
}

export async function countByValue<T>(plan: Plan<T>): Promise<Map<T, number>> {
  return sumOnes(derive(plan, asStep('map', builtin('records.pairedWithOne'))));
}

export async function reduceByKeyLocally<K, V>(plan: Plan<Pair<K, V>>, merge: (a: V, b: V) => V): Promise<Map<K, V>> {
  const shipped = ship(merge, 'reduceByKeyLocally');
  const aggregator = reducing(shipped, 'reduceByKeyLocally');
  const local = driverCopy(shipped, merge);
  const map = new ValueMap<K, V>();
  for (const [key, value] of await collect(
    derive<Pair<K, V>>(plan, builtin('compute.combined', aggregator, 'values')),
  )) {
    map.set(key, map.has(key) ? local(map.get(key) as V, value) : value);
  }
  return map;
}

export async function lookup<K, V>(plan: Plan<Pair<K, V>>, key: K): Promise<V[]> {
  const f = builtin('records.hasKey', capture(key, 'lookup'));
  return act(plan, async (node, run) => {
    const home = node.partitioner && node.numPartitions > 0 ? [node.partitioner.getPartition(key as never)] : undefined;
    const matches = await run.job<Pair<K, V>>(run.inner(mapped(node, asStep('filter', f))), { kind: 'collect' }, home);
    return matches.flat().map((pair) => pair[1]);
  });
}
