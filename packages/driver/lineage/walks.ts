// Walks over a node's ancestors. None recurses, since a lineage may be any length.
import { parentPartitions } from '../../core/plan/bundle.js';
import type { PlanNode } from './node.js';

/** Visits `root` and its ancestors, each once. It looks behind a node only if `visit` returns true. */
export function walkLineage(root: PlanNode, visit: (node: PlanNode) => boolean): void {
  const seen = new Set([root]);
  for (const node of seen) if (visit(node)) for (const { parent } of node.dependencies) seen.add(parent);
}

/** The hosts that a partition prefers: its own, or those of the first partition that it reads. */
export function preferredHosts(root: PlanNode, rootPartition: number): readonly string[] {
  for (let node = root, partition = rootPartition; ; ) {
    const hosts = node.preferredLocations?.(partition) ?? [];
    const source = node.dependencies.find(
      (d) => d.kind === 'narrow' && parentPartitions(d.mapping, partition).length > 0,
    );
    if (hosts.length > 0 || source?.kind !== 'narrow') return hosts;
    node = source.parent;
    [partition] = parentPartitions(source.mapping, partition);
  }
}

/** Tells whether a node's stage reads one of these shuffles. It visits each node once, however often it is asked. */
export function readsAny(shuffleIds: ReadonlySet<number>): (node: PlanNode) => boolean {
  const verdicts = new Map<PlanNode, boolean>();
  return (root) => {
    const stack = [root];
    while (!verdicts.has(root)) {
      const node = stack[stack.length - 1];
      const height = stack.length;
      for (const { kind, parent } of node.dependencies)
        if (kind === 'narrow' && !verdicts.has(parent)) stack.push(parent);
      if (stack.length > height) continue;
      stack.pop();
      verdicts.set(
        node,
        node.dependencies.some((d) =>
          d.kind === 'shuffle' ? shuffleIds.has(d.write.shuffleId) : verdicts.get(d.parent),
        ),
      );
    }
    return verdicts.get(root) === true;
  };
}
