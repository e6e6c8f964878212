import { builtin } from '../../core/plan/builtin.js';
import type { Shipped } from '../../core/plan/shipped.js';
import type { Partitioner } from '../../executor/api/partitioner.js';
import type { UpdateState } from '../../executor/builtins/state.js';
import { type NodeSpec, oneToOne, type PlanNode } from '../lineage/node.js';
import type { PlanContext } from '../plan/context.js';
import { streamed } from './mapped.js';
import { gathered } from './shuffled.js';

/** What all versions of one state have in common. */
export interface StateSpec<S, C> {
  readonly partitioner: Partitioner<never>;
  readonly update: Shipped<UpdateState<S, C>>;
}

/** One version of a state: a single record in each partition, made from the pairs whose keys belong there. */
export function stateRdd<S, C>(
  context: PlanContext,
  state: StateSpec<S, C>,
  changes: PlanNode,
  previous?: PlanNode,
): NodeSpec {
  const compute = streamed(builtin('state.next', state.update));
  const { numPartitions, dependencies } = gathered(context, [changes], state.partitioner, compute);
  return {
    className: 'StateRDD',
    numPartitions,
    dependencies: previous ? [...dependencies, oneToOne(previous)] : dependencies,
    compute,
    home: state,
  };
}
