// Random lineages whose answers are known. Every operator here only moves records about, so whatever happens
// to the cluster an RDD must hold the same records, and a mix of two versions shows as one lost or repeated.
import type { Routing } from '../../../packages/core/plan/operators.js';
import type { PlanNode } from '../../../packages/driver/lineage/node.js';
import { indexes, mapped, narrow, node, OBJECTS, shuffled, union, wide } from '../../support/plan-nodes.js';
import type { Random } from '../../support/random.js';

export interface Lineage {
  node: PlanNode;
  records: number[];
  /** Somewhere in it is a shuffle that may deal its records differently on a rerun. */
  unsteady: boolean;
}

const UNSTEADY: Routing = { kind: 'roundRobin', start: { kind: 'builtin', name: 'simulated', args: [] } };
const RECORDS_PER_PARTITION = 4;
const MAX_RECORDS = 300;

export function randomLineages(random: Random, hosts: readonly string[]): Lineage[] {
  let nextRecord = 0;
  const source = (): Lineage => {
    const slices = indexes(random.int(1, 9)).map(() => indexes(RECORDS_PER_PARTITION).map(() => nextRecord++));
    const homes = random.chance(0.3) ? slices.map(() => [random.pick([...hosts, 'elsewhere'])]) : undefined;
    const made = node(slices.length, [], {
      payload: (partition) => Uint8Array.from(slices[partition]),
      preferredLocations: homes && ((partition) => homes[partition]),
    });
    return { node: made, records: slices.flat(), unsteady: false };
  };

  const lineages = [source()];
  for (let steps = random.int(2, 8); steps > 0; steps--) {
    const first = random.chance(0.7) ? lineages[lineages.length - 1] : random.pick(lineages);
    const second = random.chance(0.3) ? source() : random.pick(lineages);
    const made = derive(random, first, second);
    if (made.records.length > MAX_RECORDS) continue;
    if (random.chance(0.25)) made.node.storage = { ...OBJECTS, deserialized: random.chance(0.7) };
    lineages.push(made);
  }
  return lineages;
}

function derive(random: Random, first: Lineage, second: Lineage): Lineage {
  const count = random.int(1, 7);
  const both = { records: [...first.records, ...second.records], unsteady: first.unsteady || second.unsteady };
  const pick = (groups: number[][]): PlanNode => node(groups.length, [narrow(first.node, { kind: 'groups', groups })]);
  const [even, odd] = [0, 1].map((rest) => indexes(first.node.numPartitions).filter((index) => index % 2 === rest));
  switch (
    random.pick(['map', 'shuffle', 'shuffle', 'deal', 'deal', 'coalesce', 'union', 'cogroup', 'split'] as const)
  ) {
    case 'map':
      return { ...first, node: mapped(first.node) };
    case 'shuffle':
      return { ...first, node: shuffled(first.node, count) };
    case 'deal':
      return { ...first, node: shuffled(first.node, count, UNSTEADY), unsteady: true };
    case 'coalesce':
      return { ...first, node: pick([even, odd]) };
    case 'union':
      return { ...both, node: union([first.node, second.node]) };
    case 'cogroup':
      return { ...both, node: node(count, [narrow(shuffled(first.node, count)), wide(second.node, count)]) };
    case 'split':
      // The halves add up only if both shuffles saw the same version of what lies before them.
      return { ...first, node: union([even, odd].map((half) => shuffled(pick(half.map((index) => [index])), count))) };
  }
}
