import { capture } from '../../core/closure/capture.js';
import { builtin } from '../../core/plan/builtin.js';
import type { JoinType } from '../../core/plan/operators.js';
import { asStep, mapped } from '../kinds/mapped.js';
import { Plan } from '../plan/plan.js';
import { invalid } from './arguments.js';
import { gather } from './by-key.js';
import type { Pair } from './narrow.js';
import type { Partitioning } from './partitioning.js';

export function join<U>(left: Plan, right: Plan, type: JoinType, n?: Partitioning): Plan<U> {
  return gather([left, right], builtin('compute.joined', type), n);
}

export function cogroup<U>(plans: readonly Plan[], n?: Partitioning): Plan<U> {
  return gather(plans, builtin('compute.cogrouped'), n);
}

export function broadcastJoin<U>(large: Plan, small: Plan, type: 'inner' | 'left'): Plan<U> {
  if (type !== 'inner' && type !== 'left') throw invalid('The type of a broadcastJoin', type, "'inner' or 'left'");
  return new Plan(large.context, [large, small], async ([left, right], { run }) => {
    const pairs = large.context.broadcast((await run.job<Pair>(right, { kind: 'collect' })).flat());
    const f = builtin('records.joinedWith', capture(pairs, 'broadcastJoin', { apart: true }), type === 'left');
    return mapped(left, asStep('flatMap', f), 'kept');
  });
}
