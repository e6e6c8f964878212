import type { BundleDependency, BundleNode } from '../../../core/plan/bundle.js';
import type { PlanNode, ShuffleDependency } from '../../lineage/node.js';
import { buildRoutes, type Routes } from './routes.js';

/** The part of a plan that one stage computes. A copy, since `persist` and checkpoints change plan nodes. */
export interface Slice {
  /** Parents first, as in a bundle. */
  readonly nodes: BundleNode[];
  /** The plan node behind each. */
  readonly sources: readonly PlanNode[];
  /** By id. Holding them keeps their files. */
  readonly shuffles: ReadonlyMap<number, ShuffleDependency>;
  readonly cached: readonly PlanNode[];
  /** The cached nodes whose lineage is left out. Whatever lies behind them may be read all the same. */
  readonly cuts: readonly PlanNode[];
  /** Undefined if no node has a payload, a cache or a preferred host. */
  readonly routes: Routes | undefined;
}

export function sliceOf(last: PlanNode, isCut?: (node: PlanNode) => boolean): Slice {
  const positions = new Map<PlanNode, number>();
  const nodes: BundleNode[] = [];
  const sources: PlanNode[] = [];
  const shuffles = new Map<number, ShuffleDependency>();
  const cuts: PlanNode[] = [];
  const path = [{ node: last, next: 0 }];
  while (path.length > 0) {
    const top = path[path.length - 1];
    const { node } = top;
    const cut = top.next === 0 && isCut?.(node);
    const dependency = cut ? undefined : node.dependencies[top.next++];
    if (dependency === undefined) {
      positions.set(node, nodes.length);
      nodes.push(cut ? toCut(node) : toBundleNode(node, positions));
      if (cut) cuts.push(node);
      sources.push(node);
      path.pop();
    } else if (dependency.kind === 'shuffle') {
      shuffles.set(dependency.write.shuffleId, dependency);
    } else if (!positions.has(dependency.parent)) {
      path.push({ node: dependency.parent, next: 0 });
    }
  }
  return {
    nodes,
    sources,
    shuffles,
    cached: sources.filter(({ storage }) => storage),
    cuts,
    routes: buildRoutes(nodes, sources),
  };
}

function toCut({ id, callSite, numPartitions, storage }: PlanNode): BundleNode {
  return { rddId: id, site: callSite.short, numPartitions, dependencies: [], storage };
}

function toBundleNode(node: PlanNode, positions: ReadonlyMap<PlanNode, number>): BundleNode {
  const dependencies = node.dependencies.map(
    (dependency): BundleDependency =>
      dependency.kind === 'shuffle'
        ? { kind: 'shuffle', shuffleId: dependency.write.shuffleId, ranges: dependency.ranges }
        : { kind: 'narrow', parent: positions.get(dependency.parent) as number, mapping: dependency.mapping },
  );
  const { id: rddId, callSite, numPartitions, compute } = node;
  const copy: BundleNode = { rddId, site: callSite.short, numPartitions, compute, dependencies };
  if (node.onlyCopy) copy.onlyCopy = true;
  if (node.storage) copy.storage = node.storage;
  return copy;
}

/** The ids of the shuffles that the slice reads, leaving out those behind a node that `covers` its lineage. */
export function shufflesInReach({ nodes }: Slice, covers: (node: BundleNode) => boolean): Set<number> {
  const shuffleIds = new Set<number>();
  const reached = new Uint8Array(nodes.length).fill(1, -1);
  for (let position = nodes.length - 1; position >= 0; position--) {
    if (!reached[position] || covers(nodes[position])) continue;
    for (const dependency of nodes[position].dependencies) {
      if (dependency.kind === 'shuffle') shuffleIds.add(dependency.shuffleId);
      else reached[dependency.parent] = 1;
    }
  }
  return shuffleIds;
}
