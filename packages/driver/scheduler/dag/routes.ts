// Each task needs its payloads and the whereabouts of its data, which lie up the narrow dependencies. Routes
// are those dependencies with everything else cut out, so that a chain of 10,000 maps is one hop and a union
// of 5,000 RDDs one binary search.
import { type BundleNode, type Mapping, parentPartitions } from '../../../core/plan/bundle.js';
import type { PlanNode } from '../../lineage/node.js';

export interface Route extends Pick<PlanNode, 'payload' | 'preferredLocations' | 'home'> {
  readonly rddId: number;
  readonly cached: boolean;
  /** A union's parents, which cover ranges that do not overlap, in order. */
  readonly ranges: readonly { start: number; length: number; to: Route }[];
  readonly others: readonly { mapping: Mapping; to: Route }[];
}

export interface Routes {
  readonly first: Route;
  /** Some route can be reached in more than one way. */
  readonly rejoin: boolean;
}

export function buildRoutes(nodes: readonly BundleNode[], sources: readonly PlanNode[]): Routes | undefined {
  const routes: (Route | undefined)[] = [];
  const reached = new Set<Route>();
  let rejoin = false;
  for (let position = 0; position < nodes.length; position++) {
    const { rddId, storage, dependencies } = nodes[position];
    const { payload, preferredLocations, home } = sources[position];
    const edges: { mapping: Mapping; to: Route }[] = [];
    for (const dependency of dependencies) {
      const to = dependency.kind === 'narrow' ? routes[dependency.parent] : undefined;
      if (to && dependency.kind === 'narrow') edges.push({ mapping: dependency.mapping, to });
    }
    const isPlain = !storage && !payload && !preferredLocations;
    if (isPlain && (edges.length === 0 || (edges.length === 1 && edges[0].mapping.kind === 'oneToOne'))) {
      routes.push(edges[0]?.to);
      continue;
    }
    const ranges: Route['ranges'][number][] = [];
    const others: typeof edges = [];
    let end = 0;
    for (const { mapping, to } of edges) {
      rejoin ||= reached.has(to) || mapping.kind === 'groups';
      reached.add(to);
      if (mapping.kind === 'offset' && mapping.start >= end) {
        ranges.push({ start: mapping.start, length: mapping.length, to });
        end = mapping.start + mapping.length;
      } else {
        others.push({ mapping, to });
      }
    }
    routes.push({ rddId, cached: storage !== undefined, payload, preferredLocations, home, ranges, others });
  }
  const first = routes[routes.length - 1];
  return first && { first, rejoin };
}

/** Visits, once each, the partitions that a task reads, and goes on past those for which `visit` gives true. */
export function walkRoutes(
  routes: Routes,
  partition: number,
  visit: (route: Route, partition: number) => boolean,
): void {
  const seen = routes.rejoin ? new Set<string>() : undefined;
  const stops = [{ route: routes.first, index: partition }];
  for (const { route, index } of stops) {
    if (seen && seen.size === seen.add(`${route.rddId}/${index}`).size) continue;
    if (!visit(route, index)) continue;
    const range = rangeOf(route.ranges, index);
    if (range) stops.push({ route: range.to, index: index - range.start });
    for (const { mapping, to } of route.others) {
      for (const parent of parentPartitions(mapping, index)) stops.push({ route: to, index: parent });
    }
  }
}

function rangeOf(ranges: Route['ranges'], index: number): Route['ranges'][number] | undefined {
  for (let low = 0, high = ranges.length - 1; low <= high; ) {
    const middle = (low + high) >> 1;
    const range = ranges[middle];
    if (index < range.start) high = middle - 1;
    else if (index >= range.start + range.length) low = middle + 1;
    else return range;
  }
  return undefined;
}
